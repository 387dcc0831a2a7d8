import { backoff, DAY, SECOND, systemClock, within } from '../../base/clock.js';
import { messageOf } from '../../base/errors.js';
import { shorten, storable } from '../../base/text.js';
import {
  claimCallbacks,
  lockDueCallbacks,
  nextCallbackTime,
  recordDelivery,
  recordFailure,
  type Callback,
} from '../../store/callbacks.js';
import type { BackgroundTask, Core } from '../core.js';
import type { Lease } from '../dispatch/lease.js';
import { Loop } from '../loop.js';
import { Senders } from './senders.js';

/** Carries the callbacks of one channel. It resolves once the receiver has the message, and ends within the signal. */
export type Courier = (callback: Callback, signal: AbortSignal) => Promise<void>;

const CLAIMED_AT_ONCE = 32;

/** Delivers what is owed, at least once, with backoff, until it arrives or is too old. */
export class CallbackDelivery implements BackgroundTask {
  private readonly loop: Loop;
  private readonly sending = new Map<Callback, { done: Promise<void>; abort: AbortController }>();

  constructor(
    private readonly core: Core,
    private readonly lease: Lease,
    private readonly couriers: Record<string, Courier>,
  ) {
    const { clock, logger, settings } = core;
    this.loop = new Loop(
      { name: 'callback delivery', clock, logger, interval: settings.cluster.pollSeconds * SECOND },
      () => this.claim(),
    );
  }

  start(): void {
    this.loop.start();
  }

  wake(): void {
    this.loop.wake();
  }

  async stop(): Promise<void> {
    await this.loop.stop();
    const allDone = Promise.all([...this.sending.values()].map(({ done }) => done));
    if (await within(systemClock, 2 * SECOND, allDone)) return;
    for (const { abort } of this.sending.values()) abort.abort(new Error('The server shut down.'));
    await within(systemClock, SECOND, allDone);
  }

  private async claim(): Promise<number | undefined> {
    const { database, committer, clock, settings } = this.core;
    const owner = this.lease.current?.lease;
    if (owner === undefined) return undefined;
    const due = await database.use((sql) => nextCallbackTime(sql, this.senders().busy()));
    if (due === undefined || due > clock.now()) return due;
    const patience = (settings.callbacks.timeoutSeconds + 5) * SECOND;
    const claimed = await committer.transact(async ({ sql, now }) => {
      const senders = this.senders();
      const candidates = await lockDueCallbacks(sql, now, senders.busy(), CLAIMED_AT_ONCE);
      const ids = candidates.filter((candidate) => senders.take(candidate)).map(({ id }) => id);
      return claimCallbacks(sql, ids, owner, now + patience);
    });
    for (const callback of claimed) {
      const abort = new AbortController();
      this.sending.set(callback, { abort, done: this.deliver(callback, abort) });
    }
    // With nothing claimed, another node has those rows locked.
    return clock.now() + (claimed.length > 0 ? 0 : 50);
  }

  private senders(): Senders {
    return new Senders(this.core.settings.jobs, this.sending.keys());
  }

  private async deliver(callback: Callback, abort: AbortController): Promise<void> {
    const failure = await this.send(callback, abort);
    // If this is not stored, the claim runs out and the callback is sent again.
    await this.record(callback, failure).catch(() => undefined);
    this.sending.delete(callback);
    this.loop.wake();
  }

  private async send(callback: Callback, abort: AbortController): Promise<string | undefined> {
    const seconds = this.core.settings.callbacks.timeoutSeconds;
    const timer = setTimeout(
      () => abort.abort(new Error(`No answer in ${seconds} s (callbacks.timeoutSeconds).`)),
      seconds * SECOND,
    );
    try {
      const courier = this.couriers[callback.channel];
      if (!courier) return `This node cannot send callbacks of the kind ${callback.channel}.`;
      await courier(callback, abort.signal);
      return undefined;
    } catch (error) {
      return storable(shorten(messageOf(error), 1000));
    } finally {
      clearTimeout(timer);
    }
  }

  private record(callback: Callback, failure: string | undefined): Promise<void> {
    const { committer, logger, settings, clock } = this.core;
    if (failure === undefined) return committer.transact(({ sql, now }) => recordDelivery(sql, callback.id, now));
    const { id, requestId, host, attempts, owedSince } = callback;
    const now = clock.now();
    const lastChance = (owedSince ?? now) + settings.callbacks.maxAgeDays * DAY;
    const retryAt =
      now < lastChance
        ? Math.min(now + backoff(settings.callbacks.retrySeconds * SECOND, attempts), Math.ceil(lastChance))
        : undefined;
    const { ecid } = JSON.parse(callback.payload ?? '{}') as { ecid?: string };
    const fields = { callbackId: id, requestId, ecid, host, reason: failure };
    if (retryAt === undefined) logger.error(fields, 'A callback is undeliverable. `essd callbacks` can send it again.');
    else logger.warn(fields, 'A callback failed, and will be sent again.');
    return committer.transact(({ sql }) => recordFailure(sql, callback, failure, now, retryAt));
  }
}
