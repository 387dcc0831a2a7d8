import { SECOND, systemClock, within } from '../../base/clock.js';
import { NotFoundError, UnavailableError } from '../../base/errors.js';
import { claim, type Claimant } from '../../model/lifecycle/claim.js';
import { homeLane } from '../../model/lifecycle/move.js';
import { rescue } from '../../model/lifecycle/recovery.js';
import { LANES, type Lane, type Request } from '../../model/request.js';
import { cancelledAmong } from '../../store/request-reads.js';
import { NodeRun } from '../attempt/node-run.js';
import { performPhase } from '../attempt/phases.js';
import type { Claimer, Write } from '../commit/committer.js';
import { ordersStop } from '../commit/notices.js';
import type { Transaction } from '../commit/transaction.js';
import type { Core } from '../core.js';
import type { Handlers, StopReason } from '../executor.js';
import { takeLocks } from '../locks/locks.js';
import { DoubtfulClaims } from './doubtful-claims.js';
import type { Lease } from './lease.js';
import { inQueueOrder, type Queues } from './queues.js';
import { WorkerSlots } from './worker-slots.js';

/** Takes requests for this node's free workers, never more, and runs them. */
export class Dispatcher implements Claimer {
  /** The lanes that may have something waiting. */
  private readonly promising = new Set<Lane>(LANES);
  private readonly runs = new Map<NodeRun, Promise<void>>();
  private readonly doubtful = new DoubtfulClaims();
  private taking = false;
  /** How many transitions of the latest commit its own claim had seen. */
  private considered = 0;

  constructor(
    private readonly core: Core,
    private readonly lease: Lease,
    private readonly handlers: Handlers,
    private readonly queues: Queues,
    private readonly slots: WorkerSlots,
  ) {
    lease.on('lost', () => this.stopAll('lease')).on('taken', () => this.look());
    core.committer.on('committed', (transitions) => {
      this.cancel(transitions.filter(ordersStop).map(({ after }) => after.id));
      // What a claim itself sets going, such as a set's first steps, comes too late for that commit's claim.
      for (const { after } of transitions.slice(this.considered)) if (after.lane) this.promising.add(after.lane);
      this.considered = 0;
      if (this.wantsWork()) core.committer.wake();
    });
  }

  start(): void {
    this.taking = true;
    this.look();
  }

  /** Takes no more work, lets running jobs end for the grace period, then stops them. */
  async stop(): Promise<void> {
    const { shutdownSeconds, killSeconds } = this.core.settings.jobs;
    this.taking = false;
    await this.core.committer.idle();
    // These go on without this node, so there is nothing to wait for.
    for (const run of this.runs.keys())
      if (run.request.policy.reattaches && run.request.phase === 'ExecuteInitiate') run.stop('shutdown');
    if (await within(systemClock, shutdownSeconds * SECOND, Promise.all(this.runs.values()))) return;
    this.stopAll('shutdown');
    await within(systemClock, (killSeconds + 5) * SECOND, Promise.all(this.runs.values()));
  }

  /** Something may have been queued in any lane. */
  look(): void {
    for (const lane of LANES) this.promising.add(lane);
    this.core.committer.wake();
  }

  /** Like `look`, but it reads first, so that an idle server never begins a write. */
  async poll(): Promise<void> {
    for (const lane of LANES) {
      if (this.slots.free(lane) > 0 && (await this.core.database.use((sql) => this.queues.hasWork(sql, lane))))
        this.promising.add(lane);
    }
    if (this.wantsWork()) this.core.committer.wake();
  }

  /** Stops the jobs here that were cancelled through another node or the command line. */
  async checkCancellations(): Promise<void> {
    const ids = [...this.runs.keys()].map(({ request }) => request.id);
    if (ids.length > 0) this.cancel(await this.core.database.use((sql) => cancelledAmong(sql, ids)));
  }

  wantsWork(): boolean {
    if (!this.taking || !this.lease.current) return false;
    return this.doubtful.exist || LANES.some((lane) => this.promising.has(lane) && this.slots.free(lane) > 0);
  }

  async claim(tx: Transaction): Promise<void> {
    for (const { after } of tx.transitions) {
      if (after.lane) this.promising.add(after.lane);
      // It may have made room under a workshift's limit.
      else if (after.queue !== '' && after.owner === null) this.promising.add(homeLane(after));
    }
    const { length } = tx.transitions;
    tx.afterCommit.push(() => (this.considered = length));
    const claimant = this.lease.current;
    if (!claimant || !this.taking) return;
    if (this.doubtful.exist) return this.settleDoubts(tx);
    for (const lane of LANES) {
      const room = this.slots.free(lane);
      if (room <= 0 || !this.promising.delete(lane)) continue;
      tx.afterFailure.push(() => this.promising.add(lane));
      await this.slots.setAside({ [lane]: room }, () => this.claimFrom(tx, lane, room, claimant));
    }
  }

  /** While nothing else waits in a lane, requests that join it are written as running, which saves a read and a write. */
  async writeAndClaim(tx: Transaction, requests: readonly Request[], write: Write): Promise<Request[]> {
    const claimant = this.taking && !this.doubtful.exist && this.queues.takesAll() && this.lease.current;
    if (!claimant) return write(requests);
    const [worker, light] = [this.startable(tx, requests, 'worker'), this.startable(tx, requests, 'light')];
    const chosen = new Set([...worker, ...light]);
    return this.slots.setAside({ worker: worker.length, light: light.length }, async () => {
      const stored = await write(
        requests.map((request) => (chosen.has(request) ? claim(request, claimant, tx.now) : request)),
      );
      const taken = stored.filter(({ owner }, index) => owner !== null && chosen.has(requests[index] as Request));
      for (const lane of ['worker', 'light'] as const)
        this.beginAfter(
          tx,
          lane,
          taken.filter((request) => homeLane(request) === lane),
        );
      return stored;
    });
  }

  private startable(tx: Transaction, requests: readonly Request[], lane: Lane): Request[] {
    const joining = requests.filter((request) => request.lane === lane);
    const othersWait = this.promising.has(lane) || tx.transitions.some(({ after }) => after.lane === lane);
    if (othersWait || joining.some(({ policy, family }) => policy.locks ?? family)) return [];
    // A worker is free before its outcome is stored, and a commit of its own must not run far ahead of those.
    const room = Math.min(this.slots.free(lane), 2 * this.slots.total - this.runs.size);
    return joining.length <= room ? joining : joining.sort(inQueueOrder).slice(0, Math.max(0, room));
  }

  private async claimFrom(tx: Transaction, lane: Lane, room: number, claimant: Claimant): Promise<void> {
    const { requests, more } = await this.queues.take(tx, lane, room);
    if (more) this.promising.add(lane);
    const begin = (request: Request, now: number): Request =>
      claim(
        request.queue === '' ? request : { ...request, workshift: this.queues.workshiftOf(request) },
        claimant,
        now,
      );
    const written = await tx.apply(await takeLocks(this.core, tx, requests), begin);
    this.beginAfter(
      tx,
      lane,
      written.filter(({ owner }) => owner !== null),
    );
  }

  private beginAfter(tx: Transaction, lane: Lane, taken: readonly Request[]): void {
    for (const request of taken) this.slots.occupy(lane, request);
    tx.afterFailure.push((error) => {
      for (const request of taken) this.slots.vacate(lane, request);
      if (error instanceof UnavailableError) this.doubtful.add(lane, taken);
    });
    tx.afterCommit.push(() => this.beginAll(lane, taken));
  }

  private settleDoubts(tx: Transaction): Promise<void> {
    return this.doubtful.settle(tx, (made) => {
      for (const { lane, request } of made) {
        this.slots.occupy(lane, request);
        this.beginAll(lane, [request]);
      }
      this.look();
    });
  }

  private beginAll(lane: Lane, requests: readonly Request[]): void {
    for (const request of requests) {
      const run = new NodeRun(this.core, this.lease, request);
      if (request.state === 'CANCELLING' && request.phase !== 'ExecuteAsyncWait') run.stop('cancel');

      this.runs.set(run, this.perform(lane, run));
    }
    if (this.wantsWork()) this.core.committer.wake();
  }

  private async perform(lane: Lane, run: NodeRun): Promise<void> {
    const claimed = run.request;
    const change = await performPhase(this.core, this.handlers, run);
    await run.flush();
    // The worker is free before the outcome is written, so that the outcome and the next claim share a commit.
    this.slots.vacate(lane, claimed);
    try {
      await run.finish(change);
    } catch (error) {
      // With the lease gone, another node deals with the request. A purged one needs nothing.
      if (!(error instanceof UnavailableError || error instanceof NotFoundError)) {
        this.core.logger.error(
          { err: error, requestId: run.request.id, ecid: run.request.ecid },
          'An outcome could not be stored.',
        );
        await run.commit(rescue).catch(() => undefined);
      }
    }
    this.runs.delete(run);
  }

  /** A follow-up is left alone: it may be the very step that carries the cancellation to the job. */
  private cancel(ids: readonly number[]): void {
    if (ids.length === 0) return;
    const cancelled = new Set(ids);
    for (const run of this.runs.keys()) {
      if (cancelled.has(run.request.id) && run.request.phase !== 'ExecuteAsyncWait') run.stop('cancel');
    }
  }

  private stopAll(reason: StopReason): void {
    for (const run of this.runs.keys()) run.stop(reason);
  }
}
