import type { z } from 'zod';
import { decodeText } from '../base/charset.js';
import { messageOf, ValidationError } from '../base/errors.js';
import { describeLookalike, didYouMean, quote } from '../base/text.js';

const JSON_TOKEN = /"[^"\\]*(?:\\.[^"\\]*)*"|-?\d[\d.eE+-]*|[[\]{}]|"/gs;
const DEEPEST = 100;

/** A number that JavaScript would change, such as a LONG above 2^53 or 1.10, arrives as its text. */
export function readJson(bytes: Buffer, charset: string | undefined): unknown {
  const text = decodeText(bytes, [charset]).replace(/^\uFEFF/, '');
  if (text.trim() === '') return undefined;
  let depth = 0;
  const exact = (token: string): string => {
    depth += '[{'.includes(token) ? 1 : ']}'.includes(token) ? -1 : 0;
    if (depth > DEEPEST) throw new SyntaxError(`it nests deeper than ${DEEPEST} levels`);
    return /^-?\d/.test(token) && String(Number(token)) !== token ? `"${token}"` : token;
  };
  try {
    // First as it is, so that a mistake is reported at its real position.
    JSON.parse(text);
    return JSON.parse(text.replace(JSON_TOKEN, exact));
  } catch (error) {
    const message = messageOf(error);
    const found = describeLookalike(text[Number(/at position (\d+)/.exec(message)?.[1])]);
    throw new ValidationError(`The body is not valid JSON: ${message}${found ? `, which is ${found}` : ''}.`);
  }
}

/** `what` is "query parameter" or "field". */
export function checked<T>(schema: z.ZodType<T>, input: unknown, what: string): T {
  const result = schema.safeParse(input, { error: (issue) => explain(issue, what) });
  if (result.success) return result.data;
  const { path, message } = likeliest(result.error.issues);
  const place = path
    .map((key) => (typeof key === 'number' ? `[${key}]` : `.${String(key)}`))
    .join('')
    .replace(/^\./, '');
  throw new ValidationError(`${place ? `${place}: ` : ''}${message.replace(/[^.?]$/, '$&.')}`);
}

function explain(issue: z.core.$ZodRawIssue, what: string): string | undefined {
  if (issue.code === 'invalid_type' && issue.input === undefined) return 'It is missing.';
  if (issue.code === 'invalid_type' && typeof issue.input === 'string' && /^(number|boolean)$/.test(issue.expected))
    return `It must be ${issue.expected === 'number' ? 'a number' : 'true or false'}, but is ${quote(issue.input)}.`;
  if (issue.code !== 'unrecognized_keys') return undefined;
  const known = Object.keys((issue.inst as z.ZodObject | undefined)?.shape ?? {});
  return `There is no ${what} ${quote(issue.keys[0] ?? '')}.${didYouMean(issue.keys[0] ?? '', known)}`;
}

/** A misspelt name is the cause of what is missing, and of several forms the one that fitted furthest was meant. */
function likeliest(issues: readonly z.core.$ZodIssue[]): z.core.$ZodIssue {
  const [first] = issues as [z.core.$ZodIssue];
  const issue = issues.find(({ code }) => code === 'unrecognized_keys') ?? first;
  if (issue.code !== 'invalid_union' || issue.errors.length === 0) return issue;
  const reach = ({ path, code }: z.core.$ZodIssue): number => path.length + (code === 'invalid_type' ? 0 : 0.5);
  const inner = issue.errors.map(likeliest).sort((one, other) => reach(other) - reach(one))[0] as z.core.$ZodIssue;
  return { ...inner, path: [...issue.path, ...inner.path] };
}
