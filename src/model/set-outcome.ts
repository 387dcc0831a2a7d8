import { move } from './lifecycle/move.js';
import { conclude } from './lifecycle/settle.js';
import type { Request } from './request.js';
import type { ErrorType, State } from './states.js';

export type StepSummary = Pick<Request, 'step' | 'state' | 'errorType' | 'message'>;

const WORST_FIRST: State[][] = [['ERROR', 'VALIDATION_FAILED'], ['WARNING'], ['CANCELLED'], ['EXPIRED']];

/** Ends a job set as the worst of the steps that count. */
export function concludeSet(set: Request, steps: readonly StepSummary[], now: number): Request {
  const worst =
    WORST_FIRST.map((states) => steps.filter(({ state }) => states.includes(state))).find(
      (found) => found.length > 0,
    ) ?? [];
  const [first] = worst;
  if (!first) return conclude(set, { status: 'SUCCESS' }, now);
  const others = worst.length > 1 ? ` So did ${worst.length - 1} more.` : '';
  const message = `Step ${first.step} ended as ${first.state}.${others} ${first.message ?? ''}`.trim();
  if (first.state === 'EXPIRED') return move(set, 'EXPIRED', now, { cause: 'REQUEST_EXPIRED', message, errorAt: now });
  if (first.state === 'WARNING') return conclude(set, { status: 'WARNING', message }, now);
  if (first.state === 'CANCELLED') return conclude(set, { status: 'CANCEL', message }, now);
  const errorType = commonErrorType(worst);
  return conclude(set, { status: errorType === 'BUSINESS' ? 'BIZ_ERROR' : 'ERROR', errorType, message }, now);
}

function commonErrorType(steps: readonly StepSummary[]): ErrorType {
  const [type = 'SYSTEM', ...others] = new Set(steps.map(({ errorType }) => errorType ?? 'SYSTEM'));
  if (others.length === 0) return type;
  return [type, ...others].some((one) => one === 'BUSINESS' || one === 'MIXED_BUSINESS')
    ? 'MIXED_BUSINESS'
    : 'MIXED_NON_BUSINESS';
}
