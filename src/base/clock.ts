export const SECOND = 1000;
export const MINUTE = 60 * SECOND;
export const HOUR = 60 * MINUTE;
export const DAY = 24 * HOUR;

/** Time is passed in everywhere, so that tests move it instead of sleeping. Instants are epoch milliseconds. */
export interface Clock {
  now(): number;
  /** Calls `action` once, after the delay. Returns a function that calls it off. */
  after(delay: number, action: () => void): () => void;
}

/** `setTimeout` fires at once for anything longer. */
const LONGEST_TIMEOUT = 2 ** 31 - 1;

export const systemClock: Clock = {
  now: () => Date.now(),
  after(delay, action) {
    let timer: NodeJS.Timeout;
    const wait = (left: number): void => {
      timer =
        left > LONGEST_TIMEOUT ? setTimeout(wait, LONGEST_TIMEOUT, left - LONGEST_TIMEOUT) : setTimeout(action, left);
    };
    wait(Math.max(0, delay));
    return () => clearTimeout(timer);
  },
};

/** Waits for `work`, but no longer than `limit`. Tells whether it ended in time. */
export function within(clock: Clock, limit: number, work: Promise<unknown>): Promise<boolean> {
  return new Promise((resolve) => {
    const callOff = clock.after(limit, () => resolve(false));
    const done = (): void => {
      callOff();
      resolve(true);
    };
    work.then(done, done);
  });
}

/** The wait before retry number `retry`, counted from 0: it doubles each time, up to an hour. */
export function backoff(first: number, retry: number): number {
  return Math.min(HOUR, Math.round(first * 2 ** Math.min(retry, 40)));
}

/** Milliseconds on a clock that nobody can set. Every process on the machine reads the same one. */
export function monotonicNow(): number {
  return Number(process.hrtime.bigint()) / 1e6;
}

/** The time for measuring a duration. A clock that a test or an embedding program gives is used as it is. */
export function elapsedOn(clock: Clock): number {
  return clock === systemClock ? monotonicNow() : clock.now();
}
