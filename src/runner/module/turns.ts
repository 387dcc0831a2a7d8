import { availableParallelism } from 'node:os';

/** How long a call may keep the next one waiting, in milliseconds. */
const TURN = 3;
const AT_ONCE = availableParallelism();

/**
 * Lets calls begin a few at a time. Most are over within a turn, and the next then gets the same warm host. If a burst
 * began all at once, each call would have a cold process to itself, at several times the cost.
 */
export class Turns {
  private taken = 0;
  private readonly waiting: (() => void)[] = [];

  /** Resolves with a function that ends the turn early. */
  async take(): Promise<() => void> {
    if (this.taken < AT_ONCE) this.taken++;
    else await new Promise<void>((resolve) => this.waiting.push(resolve));
    let isOver = false;
    const end = (): void => {
      if (isOver) return;
      isOver = true;
      clearTimeout(timer);
      const next = this.waiting.shift();
      if (next) next();
      else this.taken--;
    };
    const timer = setTimeout(end, TURN);
    return end;
  }
}
