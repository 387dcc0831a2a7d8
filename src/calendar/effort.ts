import { ValidationError } from '../base/errors.js';

// Rules come from callers and are searched on the server's only thread, so every loop of a search pays from one
// allowance. It counts work and not time, so that a busy machine refuses no more than an idle one. A search never
// awaits, which is why the allowance can be shared like this.

/** One unit is about a microsecond. */
const ALLOWANCE = 300_000;

let left = Infinity;
let refusal: string | undefined;

/** Runs a search, which throws `reason` if it goes on too long. One inside another shares its allowance. */
export function bounded<T>(search: () => T, reason = refusal ?? 'The schedule takes too long to work out.'): T {
  const outer = refusal;
  if (outer === undefined) left = ALLOWANCE;
  refusal = reason;
  try {
    return search();
  } finally {
    refusal = outer;
  }
}

export function spend(units: number): void {
  left -= units;
  if (left < 0 && refusal !== undefined) throw new ValidationError(refusal);
}
