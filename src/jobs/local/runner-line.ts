import { setTimeout as sleep } from 'node:timers/promises';
import { UnavailableError, ValidationError } from '../../base/errors.js';
import { LeftRunning } from '../../engine/executor.js';
import type { StopReason } from '../../model/stops.js';
import { LinkClosed, RunnerGone, RunnerRefusal, type Link } from '../../runner/client/link.js';
import type { Answer, Ending, News, Order } from '../../runner/protocol.js';
import type { Follower, Line } from '../follower.js';

const REST = 100;

/** The runner does not know the job. */
class UnknownJob extends Error {}

/** The calls about one job to a runner of this node. */
export class RunnerLine implements Line {
  private readonly stops: StopReason[] = [];
  private isTaken = false;

  /** With no order, the job is one that the runner should have already. */
  constructor(
    readonly link: Link,
    readonly key: string,
    private readonly order?: Order,
  ) {}

  /** Follows the job to its end, also across the death of its runner. With no ending, the runner does not know it. */
  async follow(follower: Follower): Promise<Ending | undefined> {
    for (;;) {
      try {
        this.repeatOrders();
        for (;;) {
          const ending = await follower.next();
          if (ending) return ending;
        }
      } catch (error) {
        if (error instanceof LinkClosed) throw new LeftRunning();
        const isUnknown = error instanceof UnknownJob || error instanceof RunnerGone;
        // A runner that is quitting takes no order, and the next one will.
        if (isUnknown && (!this.order || this.isTaken)) return undefined;
        if (!isUnknown && !(error instanceof UnavailableError)) throw error;
        if (this.link.isClosed) throw new LeftRunning();
        await sleep(REST);
      }
    }
  }

  stop(reason: StopReason): void {
    this.stops.push(reason);
    this.link.tell('stop', this.key, reason);
  }

  forget(keepsFolder: boolean): void {
    this.link.tell('forget', this.key, keepsFolder);
  }

  async news(from: number): Promise<News> {
    const news = await this.link.call('news', this.key, from);
    if (!news) throw new UnknownJob();
    return news;
  }

  async part(number: number): Promise<Buffer> {
    try {
      return Buffer.from(await this.link.call('part', this.key, number), 'base64');
    } catch (error) {
      throw error instanceof RunnerRefusal ? new ValidationError(error.message) : error;
    }
  }

  answer(answer: Answer): Promise<boolean> {
    return this.link.call('answer', this.key, answer);
  }

  /** After a broken connection nobody knows what has arrived. The call for news that follows reports any failure. */
  private repeatOrders(): void {
    const { link, key, order } = this;
    if (order && !this.isTaken)
      link.call('start', key, order).then(
        (isTaken) => (this.isTaken ||= isTaken),
        () => undefined,
      );
    for (const reason of this.stops) link.tell('stop', key, reason);
  }
}
