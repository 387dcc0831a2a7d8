import { ValidationError } from '../../base/errors.js';
import { parseLogic, testsIn, type Logic } from '../../base/logic.js';
import { Scanner } from '../../base/scanner.js';
import { quote } from '../../base/text.js';

const OPERATORS = ['eq', 'ne', 'co', 'sw', 'ew', 'gt', 'ge', 'lt', 'le', 'pr'] as const;
export type Operator = (typeof OPERATORS)[number];

export interface Comparison {
  field: string;
  operator: Operator;
  /** Null for `pr`, and for a comparison with null. */
  value: string | null;
}

const MOST_COMPARISONS = 200;
const WORD = /\s*(?:(?<text>"(?:[^"\\]|\\.)*"|'[^']*')|(?<name>[^\s()"']+)|(?<sign>\S))/y;

function unquote(text: string): string {
  try {
    return text.startsWith("'") ? text.slice(1, -1) : (JSON.parse(text) as string);
  } catch {
    throw new ValidationError(`The filter has text with a bad escape or a control character: ${quote(text)}.`);
  }
}

/** Reads a SCIM filter, such as `state eq "RUNNING" and priority gt 4`. */
export function parseFilter(text: string): Logic<Comparison> {
  const filter = parseLogic<Comparison>(new Scanner('The filter', text, WORD, unquote), (scanner) => {
    const field = scanner.take("a field's name", 'name').value;
    const operator = scanner.expect(...OPERATORS);
    if (operator === 'pr') return { test: { field, operator, value: null } };
    if (!scanner.accept('null'))
      return { test: { field, operator, value: scanner.take('a value', 'text', 'name').value } };
    if (operator !== 'eq' && operator !== 'ne') scanner.fail('null goes with eq or ne');
    const present = { test: { field, operator: 'pr', value: null } } as const;
    return operator === 'ne' ? present : { not: present };
  });
  if (testsIn(filter).length > MOST_COMPARISONS)
    throw new ValidationError(`A filter has at most ${MOST_COMPARISONS} comparisons.`);
  return filter;
}

/** The comparison on text that is already in memory. As in the store, `co`, `sw` and `ew` ignore letter case. */
export function holdsFor({ operator, value }: Comparison, actual: string | undefined): boolean {
  if (actual === undefined || value === null) return operator === 'pr' ? actual !== undefined : operator === 'ne';
  const [text, part] = [actual.toLowerCase(), value.toLowerCase()];
  return {
    eq: actual === value,
    ne: actual !== value,
    gt: actual > value,
    ge: actual >= value,
    lt: actual < value,
    le: actual <= value,
    co: text.includes(part),
    sw: text.startsWith(part),
    ew: text.endsWith(part),
    pr: true,
  }[operator];
}
