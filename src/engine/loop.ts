import type { Clock } from '../base/clock.js';
import { UnavailableError } from '../base/errors.js';
import type { Logger } from '../base/logger.js';

interface LoopOptions {
  name: string;
  clock: Clock;
  logger: Logger;
  /** The longest sleep. It is the safety net for a signal that never comes. */
  interval: number;
}

/** Runs a background task's step again and again: at the time that the step returns, when woken, or after the interval. */
export class Loop {
  private wakeTime = Infinity;
  private callOff: (() => void) | undefined;
  private running: Promise<void> | undefined;
  private active = false;
  private isImminent = false;

  constructor(
    private readonly options: LoopOptions,
    private readonly step: () => Promise<number | void>,
  ) {}

  start(): void {
    this.active = true;
    this.wakeTime = Infinity;
    this.wake();
  }

  wake(time = this.options.clock.now()): void {
    // A clock that has jumped ahead puts the wake time in the past, while the timer still sleeps.
    if (time >= this.wakeTime && (this.isImminent || time > this.options.clock.now())) return;
    this.wakeTime = Math.min(time, this.wakeTime);
    if (!this.running) this.sleep();
  }

  async stop(): Promise<void> {
    this.active = false;
    this.callOff?.();
    await this.running;
  }

  private sleep(): void {
    if (!this.active) return;
    const { clock, interval } = this.options;
    const begin = (): void => void (this.running = this.turn());
    // Never longer than the interval, since the clock may have been set back.
    const delay = Math.min(this.wakeTime - clock.now(), interval);
    this.callOff?.();
    this.isImminent = delay <= 0;
    if (delay > 0) {
      this.callOff = clock.after(delay, begin);
    } else {
      const immediate = setImmediate(begin);
      this.callOff = () => clearImmediate(immediate);
    }
  }

  private async turn(): Promise<void> {
    const { name, clock, logger, interval } = this.options;
    this.wakeTime = Infinity;
    this.isImminent = false;
    // Taken before the step, so that time which passes during it is not slept through.
    const latest = clock.now() + interval;
    const next = await this.step().catch((error: unknown) => {
      // An outage is logged once, by the task that watches the database.
      if (!(error instanceof UnavailableError))
        logger.error({ err: error }, `The background task "${name}" failed, and will run again.`);
    });
    this.wakeTime = Math.min(this.wakeTime, next ?? Infinity, latest);
    this.running = undefined;
    this.sleep();
  }
}
