import { makeReady, withProgress } from '../../model/lifecycle/move.js';
import { restart } from '../../model/lifecycle/rescue.js';
import type { Change, Request } from '../../model/request.js';
import { liveLeases } from '../../store/nodes.js';
import { findLackedBy } from '../../store/request-reads.js';
import type { NodeRun } from '../attempt/node-run.js';
import type { Core } from '../core.js';
import { executorOf, jobOf, parametersOf } from '../job-of.js';

const BATCH = 200;

/**
 * In a cluster, a node that lacks a job's module or script leaves the request to the others, and notes that in it. The last
 * node runs the job all the same, so that it fails with the cause and does not wait for ever.
 */
export class MissingFiles {
  /** This node's lease, while a request may have such a note of it. */
  lease: number | undefined;
  private declined = 0;

  constructor(private readonly core: Core) {}

  /** The change that puts the request back into its queue. With none, the job is run here. */
  async decline(run: NodeRun, lack: string): Promise<Change | undefined> {
    const lease = run.claimed.owner as number;
    const others = (await run.read(liveLeases)).filter((other) => other !== lease);
    if (haveAllDeclined(run.request, others)) {
      if (others.length > 0) run.log(`No node has ${lack}.\n`);
      return undefined;
    }
    this.lease = lease;
    run.afterCommit(() => {
      this.lease = lease;
      this.declined++;
    });
    return (request, now) => {
      if (request.state !== 'RUNNING') return restart(request, '', now, true);
      const noted = withProgress(request, { lackedBy: { ...request.progress?.lackedBy, [lease]: lack } });
      return makeReady(noted, now, `Node ${request.node} lacks ${lack}.`);
    };
  }

  /** Takes a note back when the file has come, or when no other node is left to try. */
  async reconsider(): Promise<void> {
    const { lease, declined } = this;
    if (lease === undefined) return;
    const { database, committer } = this.core;
    const noted = await database.use((sql) => findLackedBy(sql, lease, BATCH));
    const others = (await database.use(liveLeases)).filter((other) => other !== lease);
    if (noted.length === 0 && declined === this.declined) this.lease = undefined;
    for (const request of noted.filter(({ state }) => state === 'READY')) {
      if (!haveAllDeclined(request, others) && (await this.stillLacks(request))) continue;
      await committer.change(request.id, (latest) => withoutNote(latest, lease));
    }
  }

  private async stillLacks(request: Request): Promise<boolean> {
    const job = await jobOf(this.core, request);
    const parameters = parametersOf(job, request, this.core.environment);
    return executorOf(this.core.executors, job).lacks?.(parameters) !== undefined;
  }
}

function haveAllDeclined({ progress }: Request, leases: readonly number[]): boolean {
  return leases.every((lease) => progress?.lackedBy?.[lease] !== undefined);
}

function withoutNote(request: Request, lease: number): Request | undefined {
  if (request.state !== 'READY') return undefined;
  const notes = Object.entries(request.progress?.lackedBy ?? {}).filter(([other]) => Number(other) !== lease);
  return withProgress(request, { lackedBy: Object.fromEntries(notes) });
}
