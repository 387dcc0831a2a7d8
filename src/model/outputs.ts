import { ValidationError } from '../base/errors.js';
import { quote } from '../base/text.js';
import type { Outcome } from './outcome.js';

// The rules for a request's output files, wherever its job runs.

/** Files travel and are stored in parts of this size, so that no file is ever in memory whole. */
export const PART_BYTES = 1024 * 1024;

/** A name is a relative path, since whoever fetches the file will save it under that name. */
export function checkOutputName(name: string): void {
  const isPlain = (segment: string): boolean => /^[^\\\p{Cc}\p{Cs}]+$/u.test(segment) && !/^\.\.?$/.test(segment);
  if (name.length > 500 || !name.split('/').every(isPlain))
    throw new ValidationError(`${quote(name)} cannot name an output file: use a plain relative path.`);
}

/** `total` is the size of all the request's files, with this one. */
export function checkOutputSize(name: string, total: number, limit: number): void {
  if (total > limit)
    throw new ValidationError(`${quote(name)} takes the request's output over ${limit} bytes (limits.outputBytes).`);
}

/** The job's work is done whether or not its files fit, so this makes a warning of a success, and never a retry. */
export function withUnstoredOutput(outcome: Outcome, reason: string): Outcome {
  const message = `The output was not stored in full: ${reason}`;
  return outcome.status === 'SUCCESS' ? { ...outcome, status: 'WARNING', message } : outcome;
}
