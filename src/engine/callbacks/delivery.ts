import { DAY, MINUTE, SECOND, systemClock, within } from '../../base/clock.js';
import { messageOf } from '../../base/errors.js';
import type { Logger } from '../../base/logger.js';
import { shorten, storable } from '../../base/text.js';
import { expireCallbacks, mendCallbackTimes } from '../../store/callback-upkeep.js';
import {
  claimCallbacks,
  lockDueCallbacks,
  nextCallbackTime,
  recordDelivery,
  recordFailure,
  type Callback,
} from '../../store/callbacks.js';
import { CallError } from '../../ws/http-client.js';
import type { BackgroundTask, Core } from '../core.js';
import type { Lease } from '../dispatch/lease.js';
import { Loop } from '../loop.js';
import { objectIn } from './completions.js';
import { retryTime } from './retry.js';
import { Senders } from './senders.js';

/** Carries the callbacks of one channel. It resolves once the receiver has the message, and ends within the signal. */
export type Courier = (callback: Callback, signal: AbortSignal) => Promise<void>;

interface Failure {
  reason: string;
  /** The wait that the receiver asked for. */
  retryAfter?: number;
  /** No later attempt could do better. */
  isHopeless?: boolean;
}

const CLAIMED_AT_ONCE = 32;
const EXPIRED_AT_ONCE = 500;
/** How long a courier has to end after its signal. */
const COURIER_GRACE = 2 * SECOND;

/** Delivers what is owed, at least once, with backoff, until it arrives or is too old. */
export class CallbackDelivery implements BackgroundTask {
  private readonly loop: Loop;
  private readonly upkeep: Loop;
  private readonly sending = new Map<Callback, { done: Promise<void>; abort: AbortController }>();
  private lastLook = -Infinity;

  constructor(
    private readonly core: Core,
    private readonly lease: Lease,
    private readonly couriers: Record<string, Courier>,
  ) {
    const { clock, logger, settings } = core;
    const poll = settings.cluster.pollSeconds * SECOND;
    const interval = Math.min(MINUTE, settings.callbacks.keepDays * DAY || MINUTE);
    this.loop = new Loop({ name: 'callback delivery', clock, logger, interval: poll }, () => this.claim());
    this.upkeep = new Loop({ name: 'callback upkeep', clock, logger, interval }, () => this.tidy());
  }

  start(): void {
    this.loop.start();
    this.upkeep.start();
  }

  wake(): void {
    this.loop.wake();
  }

  async stop(): Promise<void> {
    await Promise.all([this.loop.stop(), this.upkeep.stop()]);
    const allDone = Promise.all([...this.sending.values()].map(({ done }) => done));
    if (await within(systemClock, 2 * SECOND, allDone)) return;
    for (const { abort } of this.sending.values()) abort.abort(new Error('The server shut down.'));
    await within(systemClock, SECOND, allDone);
  }

  /** How long a claim lasts. */
  private get patience(): number {
    return Math.ceil((this.core.settings.callbacks.timeoutSeconds + 5) * SECOND);
  }

  private async claim(): Promise<number | undefined> {
    const { database, committer, clock } = this.core;
    if (clock.now() < this.lastLook) this.upkeep.wake();
    this.lastLook = clock.now();
    const owner = this.lease.current?.lease;
    if (owner === undefined) return undefined;
    const due = await database.use((sql) => nextCallbackTime(sql, this.senders().busy()));
    if (due === undefined || due > clock.now()) return due;
    const claimed = await committer.transact(async ({ sql, now }) => {
      const senders = this.senders();
      const candidates = await lockDueCallbacks(sql, now, senders.busy(), CLAIMED_AT_ONCE);
      const ids = candidates.filter((candidate) => senders.take(candidate)).map(({ id }) => id);
      return claimCallbacks(sql, ids, owner, now + this.patience);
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

  /** It never rejects. */
  private async deliver(callback: Callback, abort: AbortController): Promise<void> {
    const failure = await this.send(callback, abort).then(
      () => undefined,
      (error: unknown) => failureOf(callback, error),
    );
    // If this is not stored, the claim runs out and the callback is sent again.
    await this.record(callback, failure).catch(() => undefined);
    this.sending.delete(callback);
    this.loop.wake();
  }

  private async send(callback: Callback, abort: AbortController): Promise<void> {
    const courier = this.couriers[callback.channel];
    if (!courier) throw new Error(`This node cannot send callbacks of the kind ${callback.channel}.`);
    const seconds = this.core.settings.callbacks.timeoutSeconds;
    const late = `No answer in ${seconds} s (callbacks.timeoutSeconds).`;
    const callOff = systemClock.after(seconds * SECOND, () => abort.abort(new Error(late)));
    try {
      const sent = courier(callback, abort.signal);
      // Some waits, such as one for a name server, heed no signal.
      if (!(await within(systemClock, seconds * SECOND + COURIER_GRACE, sent))) throw new Error(late);
      await sent;
    } finally {
      callOff();
    }
  }

  private async record(callback: Callback, failure: Failure | undefined): Promise<void> {
    const { committer, settings, clock } = this.core;
    if (!failure) return committer.transact(({ sql, now }) => recordDelivery(sql, callback.id, now));
    const { reason, retryAfter, isHopeless } = failure;
    const { id: callbackId, requestId, host, payload } = callback;
    const now = clock.now();
    const retryAt = isHopeless ? undefined : retryTime(callback, settings.callbacks, now, retryAfter);
    const fields = { callbackId, requestId, ecid: objectIn(payload)?.ecid, host: shorten(host, 300), reason };
    if (retryAt !== undefined) this.log('warn', fields, 'A callback failed, and will be sent again.');
    else this.log('error', fields, 'A callback is undeliverable. `essd callbacks` can send it again, or discard it.');
    return committer.transact(({ sql }) => recordFailure(sql, callback, reason, now, retryAt));
  }

  /** Mends the times that a wrong clock has left, and removes what has been undeliverable for too long. */
  private async tidy(): Promise<number | undefined> {
    const { committer, settings, clock } = this.core;
    const { maxAgeDays, keepDays } = settings.callbacks;
    const count = await committer.transact(async ({ sql, now }) => {
      const ago = (days: number): number => Math.floor(now - days * DAY);
      const claim = { owner: this.lease.current?.lease, until: now + this.patience };
      await mendCallbackTimes(sql, now, ago(maxAgeDays), claim);
      return keepDays === 0 ? 0 : expireCallbacks(sql, ago(keepDays), EXPIRED_AT_ONCE);
    });
    this.loop.wake();
    if (count > 0) this.log('warn', { count }, 'Undeliverable callbacks have expired (callbacks.keepDays).');
    return count === EXPIRED_AT_ONCE ? clock.now() + 20 : undefined;
  }

  private log(level: keyof Logger, fields: Record<string, unknown>, message: string): void {
    try {
      this.core.logger[level](fields, message);
    } catch {
      // The logger may be an embedding program's own, and its failure must not cost a callback its record.
    }
  }
}

function failureOf({ route, payload }: Callback, error: unknown): Failure {
  if (!objectIn(route) || !objectIn(payload))
    return { reason: 'The stored callback is damaged: its route or its message cannot be read.', isHopeless: true };
  return {
    reason: storable(shorten(String(messageOf(error)), 1000)),
    retryAfter: error instanceof CallError ? error.retryAfter : undefined,
  };
}
