const MOST_KEYS = 100_000;

/** Allows each key a burst of failures, and then one more for each `interval` that passes. */
export class Throttle {
  /** When each key's failures will all have been forgiven. */
  private readonly clearAt = new Map<string, number>();

  constructor(
    /** It must never go back. */
    private readonly clock: { now(): number },
    private readonly burst: number,
    private readonly interval: number,
  ) {}

  /** How long until the key may try again. */
  wait(key: string): number {
    const clearAt = this.clearAt.get(key);
    return clearAt === undefined ? 0 : Math.max(0, clearAt - this.clock.now() - (this.burst - 1) * this.interval);
  }

  charge(key: string): void {
    const now = this.clock.now();
    const clearAt = Math.max(now, this.clearAt.get(key) ?? 0) + this.interval;
    // Setting anew keeps the map in order of last use, so the first key is the one to forget.
    this.clearAt.delete(key);
    this.clearAt.set(key, clearAt);
    for (const [oldest, at] of this.clearAt) {
      if (at > now && this.clearAt.size <= MOST_KEYS) break;
      this.clearAt.delete(oldest);
    }
  }

  refund(key: string): void {
    const clearAt = this.clearAt.get(key);
    if (clearAt !== undefined) this.clearAt.set(key, clearAt - this.interval);
  }
}
