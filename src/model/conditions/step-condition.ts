import { parseLogic, type Logic } from '../../base/logic.js';
import { Scanner } from '../../base/scanner.js';
import type { State } from '../states.js';

/** How a step has ended. */
export type StepResult = State | 'SKIPPED';

const FAILED: StepResult[] = ['ERROR', 'EXPIRED', 'VALIDATION_FAILED'];
const MEANINGS = {
  SUCCEEDED: ['SUCCEEDED'],
  FAILED,
  COMPLETED: ['SUCCEEDED', 'WARNING', 'CANCELLED', ...FAILED],
  WARNING: ['WARNING'],
  ERROR: ['ERROR'],
  CANCELLED: ['CANCELLED'],
  STOPPED: ['CANCELLED'],
  EXPIRED: ['EXPIRED'],
  VALIDATION_FAILED: ['VALIDATION_FAILED'],
  SKIPPED: ['SKIPPED'],
} satisfies Record<string, StepResult[]>;

export interface StepTest {
  step: string;
  results: readonly StepResult[];
}

/** Reads a step's `when`, in the syntax of DBMS_SCHEDULER's chains. */
export function parseStepCondition(text: string): Logic<StepTest> {
  if (/^\s*true\s*$/i.test(text)) return { and: [] };
  const words = /\s*(?:(?<name>[\p{L}\d_$#-]+)|(?<text>"[^"]*")|(?<sign>\S))/uy;
  return parseLogic<StepTest>(new Scanner('The condition', text, words), (scanner) => {
    const step = scanner.take("a step's id", 'name', 'text').value;
    const negated = scanner.accept('not');
    const test = { step, results: MEANINGS[scanner.expect(...(Object.keys(MEANINGS) as (keyof typeof MEANINGS)[]))] };
    return negated ? { not: { test } } : { test };
  });
}
