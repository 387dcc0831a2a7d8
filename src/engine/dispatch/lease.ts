import { EventEmitter } from 'node:events';
import { SECOND, systemClock } from '../../base/clock.js';
import type { Claimant } from '../../model/lifecycle/claim.js';
import { dropEarlierLeases, dropLease, renewLease, takeLease } from '../../store/nodes.js';
import type { BackgroundTask, Core } from '../core.js';
import { Loop } from '../loop.js';

/** Shares of `cluster.leaseSeconds`. The rest is for another node to notice, so that the setting bounds the whole. */
const DURATION = 0.8;
const RENEWAL = 0.15;
/** The node gives up before the database does, so that its jobs are stopping by the time others take them. */
const TRUSTED = 0.7;

/**
 * This node's right to hold requests. Leases run on real time whatever clock the engine has, since the database judges
 * them. On SQLite no other node can take over, so the lease lasts as long as the process.
 */
export class Lease extends EventEmitter<{ lost: []; taken: [] }> implements BackgroundTask {
  private claimant: Claimant | undefined;
  private trustedUntil = Infinity;
  private watchdog: NodeJS.Timeout | undefined;
  /** A lease that was given up, and whose row may still be there. */
  private abandoned: number | undefined;
  private readonly period: number;
  private readonly loop: Loop;

  constructor(
    private readonly core: Core,
    private readonly name: string,
  ) {
    super();
    this.period = core.settings.cluster.leaseSeconds * SECOND;
    const interval = Math.min(this.period * RENEWAL, 2 * SECOND);
    this.loop = new Loop({ name: 'lease', clock: systemClock, logger: core.logger, interval }, () => this.renew());
  }

  /** Looks at the time itself, because after a freeze other code may run before the watchdog does. */
  get current(): Claimant | undefined {
    if (performance.now() > this.trustedUntil) this.lose();
    return this.claimant;
  }

  async open(): Promise<void> {
    await this.core.database.use((sql) => dropEarlierLeases(sql, this.name));
    await this.take();
  }

  start(): void {
    if (this.core.database.isShared) this.loop.start();
  }

  async stop(): Promise<void> {
    await this.loop.stop();
    clearTimeout(this.watchdog);
    const lease = this.claimant?.lease;
    this.claimant = undefined;
    // If this fails the lease runs out by itself.
    if (lease !== undefined) await this.core.database.use((sql) => dropLease(sql, lease)).catch(() => undefined);
  }

  private async take(): Promise<void> {
    const began = performance.now();
    const lease = await this.core.database.use(async (sql) => {
      if (this.abandoned !== undefined) await dropLease(sql, this.abandoned);
      return takeLease(sql, this.name, Math.round(this.period * DURATION));
    });
    this.claimant = { lease, name: this.name };
    this.trust(began);
    this.emit('taken');
  }

  private async renew(): Promise<void> {
    const held = this.current;
    if (!held) return this.take();
    const began = performance.now();
    const renewed = await this.core.database.use((sql) =>
      renewLease(sql, held.lease, Math.round(this.period * DURATION)),
    );
    if (renewed && this.current === held) this.trust(began);
    else this.lose();
  }

  private trust(since: number): void {
    if (!this.core.database.isShared) return;
    this.trustedUntil = since + this.period * TRUSTED;
    clearTimeout(this.watchdog);
    this.watchdog = setTimeout(() => this.lose(), this.trustedUntil - performance.now());
  }

  private lose(): void {
    if (!this.claimant) return;
    this.abandoned = this.claimant.lease;
    this.claimant = undefined;
    this.core.logger.error({}, 'This node could not renew its lease. It stops its jobs, and will join again.');
    this.emit('lost');
  }
}
