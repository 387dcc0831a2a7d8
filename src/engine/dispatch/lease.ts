import { EventEmitter } from 'node:events';
import { monotonicNow, SECOND, systemClock } from '../../base/clock.js';
import type { Claimant } from '../../model/lifecycle/claim.js';
import { dropIdleLease, renewLease, takeLease } from '../../store/nodes.js';
import type { BackgroundTask, Core } from '../core.js';
import { Loop } from '../loop.js';

/** Shares of `cluster.leaseSeconds`. The rest is for another node to notice, so that the setting bounds the whole. */
const DURATION = 0.8;
const RENEWAL = 0.15;
/** The node gives up this much before the database does, so that restartable jobs have stopped when others take them. */
const MARGIN = 0.1;
const LEAST_MARGIN = 500;
/** After a gap this long between two renewals, the leases of other nodes may have lapsed for the same reason. */
const LONG_GAP = 0.4;

/**
 * This node's sign of life. Leases run on real time whatever clock the engine has, since the database judges them. On
 * SQLite no other node can take over, so the lease lasts as long as the process.
 *
 * A lease that has lapsed is taken up again under the same number. That is safe because each write is checked against the
 * request itself: one that another node has rescued meanwhile has another owner, or none.
 */
export class Lease extends EventEmitter<{ lost: []; taken: []; renewed: [] }> implements BackgroundTask {
  /** From `open` to `stop`, also while the lease has lapsed. */
  isOpen = false;
  /** By `monotonicNow`. */
  trustedUntil = Infinity;
  private claimant: Claimant | undefined;
  private isLost = false;
  private renewedAt = -Infinity;
  private steadySince = Infinity;
  private watchdog: NodeJS.Timeout | undefined;
  private readonly period: number;
  private readonly loop: Loop;

  constructor(
    private readonly core: Core,
    private readonly node: Omit<Claimant, 'lease'>,
  ) {
    super();
    this.period = core.settings.cluster.leaseSeconds * SECOND;
    const interval = Math.min(this.period * RENEWAL, 2 * SECOND);
    this.loop = new Loop({ name: 'lease', clock: systemClock, logger: core.logger, interval }, () => this.renew());
  }

  /** Nothing while the node may take no work. */
  get current(): Claimant | undefined {
    this.check();
    return this.isLost ? undefined : this.claimant;
  }

  /** Whether the node has had the database for a whole lease. Until then, others that look dead may only be late. */
  get isSteady(): boolean {
    const now = monotonicNow();
    return now - this.steadySince >= this.period && now - this.renewedAt < this.period * LONG_GAP;
  }

  /** Looks at the time, because after a freeze the watchdog can be late. */
  check(): void {
    if (this.trustedUntil !== Infinity && monotonicNow() > this.trustedUntil) this.lose();
  }

  async open(): Promise<Claimant> {
    const began = monotonicNow();
    const lease = await this.core.database.use((sql) => takeLease(sql, this.node.name, this.duration));
    this.claimant = { ...this.node, lease };
    this.isOpen = true;
    if (this.core.database.isShared) this.trust(began);
    return this.claimant;
  }

  start(): void {
    if (this.core.database.isShared) this.loop.start();
  }

  /** With jobs left running the lease stays until it lapses, so that a quick restart finds them as they were. */
  async stop(): Promise<void> {
    this.isOpen = false;
    await this.loop.stop();
    clearTimeout(this.watchdog);
    const lease = this.claimant?.lease;
    this.claimant = undefined;
    // If this fails the lease runs out by itself.
    if (lease !== undefined) await this.core.database.use((sql) => dropIdleLease(sql, lease)).catch(() => undefined);
  }

  private get duration(): number {
    return Math.round(this.period * DURATION);
  }

  private async renew(): Promise<void> {
    const { lease, name } = this.claimant as Claimant;
    const began = monotonicNow();
    await this.core.database.use((sql) => renewLease(sql, lease, name, this.duration));
    const wasLost = this.current === undefined;
    this.isLost = false;
    this.trust(began);
    this.emit('renewed');
    if (wasLost) this.emit('taken');
  }

  private trust(since: number): void {
    const now = monotonicNow();
    if (now - this.renewedAt >= this.period * LONG_GAP) this.steadySince = now;
    this.renewedAt = now;
    this.trustedUntil = since + this.duration - Math.max(this.period * MARGIN, Math.min(LEAST_MARGIN, this.period / 4));
    clearTimeout(this.watchdog);
    this.watchdog = setTimeout(() => this.lose(), this.trustedUntil - now);
  }

  private lose(): void {
    if (this.isLost || !this.isOpen) return;
    this.isLost = true;
    this.core.logger.error(
      {},
      'This node could not renew its lease. It takes no work until it has, and stops its restartable jobs.',
    );
    this.emit('lost');
  }
}
