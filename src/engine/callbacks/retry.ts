import { backoff, DAY, SECOND } from '../../base/clock.js';
import type { Settings } from '../../settings/schema.js';
import type { Callback } from '../../store/callbacks.js';

/** Callbacks that failed together would otherwise all come back together, and bring their receiver down again. */
const JITTER = 0.2;
/** A receiver's mistake, such as milliseconds for seconds, must not use up a callback's whole life. */
const LONGEST_RETRY_AFTER = DAY;

/** When to try a failed callback again, or nothing if it is too old. `retryAfter` is the wait that its receiver asked for. */
export function retryTime(
  { attempts, owedSince }: Callback,
  { retrySeconds, maxAgeDays }: Settings['callbacks'],
  now: number,
  retryAfter = 0,
): number | undefined {
  const lastChance = (owedSince ?? now) + maxAgeDays * DAY;
  if (now >= lastChance) return undefined;
  const jitter = Math.random() * JITTER;
  const own = backoff(retrySeconds * SECOND, attempts) * (1 - jitter);
  const asked = Math.min(retryAfter, LONGEST_RETRY_AFTER) * (1 + jitter);
  return Math.ceil(Math.min(now + Math.max(own, asked), lastChance));
}
