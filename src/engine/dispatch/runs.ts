import { SECOND, systemClock, within } from '../../base/clock.js';
import { NotFoundError, UnavailableError } from '../../base/errors.js';
import { homeLane } from '../../model/lifecycle/move.js';
import type { Change, Lane, Request } from '../../model/request.js';
import { disturbedAmong } from '../../store/request-reads.js';
import { NodeRun } from '../attempt/node-run.js';
import { performPhase } from '../attempt/phases.js';
import { ordersStop } from '../commit/notices.js';
import type { Core } from '../core.js';
import type { Handlers } from '../executor.js';
import type { Lease } from './lease.js';
import type { MissingFiles } from './missing-files.js';
import type { WorkerSlots } from './worker-slots.js';

/** The requests that this node is working on: it runs each one's phase, passes on orders to stop, and stores the result. */
export class Runs {
  private readonly all = new Map<NodeRun, Promise<void>>();

  constructor(
    private readonly core: Core,
    private readonly lease: Lease,
    private readonly helpers: { handlers: Handlers; missingFiles?: MissingFiles },
    private readonly slots: WorkerSlots,
  ) {
    lease.on('lost', () => this.all.forEach((_, run) => mayMoveToAnotherNode(run) && run.stop('lease')));
    core.committer.on('committed', (transitions) =>
      this.heed(transitions.filter(ordersStop).map(({ after }) => after)),
    );
  }

  get size(): number {
    return this.all.size;
  }

  /** The request has a worker in the lane already. */
  begin(lane: Lane, request: Request, isResumed = false): void {
    const run = new NodeRun(this.core, request, this.lease);
    run.isResumed = isResumed;
    if (request.state === 'CANCELLING' && run.isJob) run.stop('cancel');
    if (!this.lease.current && mayMoveToAnotherNode(run)) run.stop('lease');
    this.all.set(run, this.perform(lane, run));
  }

  /** Follows jobs that an earlier server began. They take their workers, even if that leaves fewer than none. */
  resume(requests: readonly Request[]): void {
    for (const request of requests) {
      this.slots.occupy(homeLane(request), request);
      this.begin(homeLane(request), request, true);
    }
  }

  /** Finds what other nodes and the command line have done to the requests here. */
  async reconcile(): Promise<void> {
    const [ids, lease] = [[...this.all.keys()].map(({ claimed }) => claimed.id), this.lease.current?.lease];
    if (ids.length > 0 && lease) this.heed(await this.core.database.use((sql) => disturbedAmong(sql, ids, lease)));
  }

  /** Lets running jobs end for the grace period, and then stops them. */
  async stop(): Promise<void> {
    const { shutdownSeconds, killSeconds } = this.core.settings.jobs;
    // These go on without this node, so there is nothing to wait for.
    for (const run of this.all.keys())
      if (run.request.policy.reattaches && run.request.phase === 'ExecuteInitiate') run.stop('shutdown');
    if (await within(systemClock, shutdownSeconds * SECOND, Promise.all(this.all.values()))) return;
    for (const run of this.all.keys()) run.stop('shutdown');
    await within(systemClock, (killSeconds + 5) * SECOND, Promise.all(this.all.values()));
  }

  private async perform(lane: Lane, run: NodeRun): Promise<void> {
    const change = await performPhase(this.core, this.helpers, run);
    await run.flush();
    // The worker is free before the outcome is written, so that the outcome and the next claim share a commit.
    this.slots.vacate(lane, run.claimed);
    try {
      await run.finish(change);
    } catch (error) {
      await this.finishDespite(error, run, change).catch(() => undefined);
    }
    this.all.delete(run);
  }

  /** An outcome that cannot be stored is left to an operator. Running the job again would repeat it. */
  private async finishDespite(error: unknown, run: NodeRun, change: Change): Promise<void> {
    // After a shutdown the next server deals with the request. A purged one needs nothing.
    if (error instanceof UnavailableError || error instanceof NotFoundError) return;
    const { badRows, clock } = this.core;
    const { id } = run.claimed;
    const blamed = await badRows.blame(run.request, (tx, requests) =>
      tx.apply(requests, (request, now) => change(request, now) ?? request),
    );
    const isOthers = blamed && blamed.id !== id && (await badRows.setAside(blamed.id, blamed.error));
    if (isOthers) return run.finish(change).catch((next: unknown) => this.finishDespite(next, run, change));
    const failure = await run.finish(change).then(
      () => undefined,
      (next: unknown) => next,
    );
    if (failure) await badRows.setAside(id, failure, remarkOn(run.request, change, clock.now()));
  }

  /** A follow-up is left alone: it may be the very one that carries the cancellation to the job. */
  private heed(requests: readonly Request[]): void {
    if (requests.length === 0) return;
    const byId = new Map(requests.map((request) => [request.id, request]));
    for (const run of this.all.keys()) {
      const request = byId.get(run.claimed.id);
      if (!request || !run.isJob || request.version < run.claimed.version) continue;
      if (run.canReclaim(request)) run.commit((held) => held).catch(() => undefined);
      const isReplaced = request.handle !== run.claimed.handle;
      if (isReplaced || request.state === 'CANCELLING' || request.state === 'CANCELLED') run.stop('cancel');
    }
  }
}

/** Whether another node may do this work again once the lease has lapsed. All else goes on. */
function mayMoveToAnotherNode({ request: { phase, policy }, isJob }: NodeRun): boolean {
  return !isJob || phase === 'PreProcessStart' || Boolean(policy.restartable ?? policy.reattaches);
}

function remarkOn(request: Request, change: Change, now: number): string {
  try {
    return `Its attempt is over, and it would have become ${change(request, now)?.state ?? request.state}.`;
  } catch {
    return 'Its attempt is over.';
  }
}
