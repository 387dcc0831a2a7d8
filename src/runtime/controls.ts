import { demand, demandOn, type Principal } from '../access/roles.js';
import { AttemptWriter } from '../engine/attempt/attempt-writer.js';
import { auditEntry } from '../engine/audit.js';
import type { Extras } from '../engine/commit/changes.js';
import type { Transaction } from '../engine/commit/transaction.js';
import type { Core } from '../engine/core.js';
import { executorOf } from '../engine/job-of.js';
import { purgeTrees } from '../engine/maintenance/retention.js';
import { cancel, markDeleted, refuse } from '../model/lifecycle/controls.js';
import { hold, release } from '../model/lifecycle/hold.js';
import { recover, type Recovery } from '../model/lifecycle/recovery.js';
import type { Request } from '../model/request.js';
import { isFinal } from '../model/states.js';
import { noSuchRequest, visible, withoutHandle } from '../model/visibility.js';
import { insertAudit } from '../store/audit.js';
import { treesOf } from '../store/families.js';
import { findRequests, lockRequests } from '../store/request-reads.js';
import { updateRequest, type Update } from './updates.js';

type Control = (request: Request, now: number, note: string) => Request;

export class Controls {
  constructor(private readonly core: Core) {}

  hold(principal: Principal, id: number): Promise<Request> {
    return this.control(principal, id, 'hold', hold);
  }

  release(principal: Principal, id: number): Promise<Request> {
    return this.control(principal, id, 'release', release);
  }

  cancel(principal: Principal, id: number): Promise<Request> {
    return this.control(principal, id, 'cancel', cancel);
  }

  delete(principal: Principal, id: number): Promise<Request> {
    return this.control(principal, id, 'delete', markDeleted, deleteDescendants);
  }

  /** Unlike the others, this is not open to the request's submitter: it overrides what the engine knows. */
  async recover(principal: Principal, id: number, recovery: Recovery): Promise<Request> {
    const control: Control = (request, now, note) => {
      demand(principal, 'manage', `recover request ${id}`, request.definition);
      return recover(request, recovery, now, note);
    };
    if (recovery.action === 'complete') await this.collect(principal, id, control);
    return this.control(principal, id, 'recover', control);
  }

  /** A deleted request can still be purged. */
  purge(principal: Principal, id: number): Promise<void> {
    return this.core.committer.transactOrRefuse(async (tx) => {
      const [request] = await lockRequests(tx.sql, [id]);
      if (!request) throw noSuchRequest(id);
      demandOn(principal, 'manage', 'purge', request);
      await purgeOne(tx, request);
      await record(tx, principal, 'purge', request);
    });
  }

  update(principal: Principal, id: number, update: Update): Promise<void> {
    return updateRequest(this.core, principal, id, update);
  }

  /** Stores what the job has left on this machine, first, so that whoever hears of the end can read it. */
  private async collect(principal: Principal, id: number, control: Control): Promise<void> {
    const { database, executors, clock } = this.core;
    const request = visible((await database.use((sql) => findRequests(sql, [id])))[0], id);
    demandOn(principal, 'manage', 'recover', request);
    // It throws if the request cannot be completed.
    control(request, clock.now(), '');
    const run = new AttemptWriter(this.core, request, { isOpen: false });
    await executorOf(executors, await run.load()).collect?.(run);
    await run.flush();
  }

  private async control(
    principal: Principal,
    id: number,
    verb: string,
    control: Control,
    then?: Extras['also'],
  ): Promise<Request> {
    const also: Extras['also'] = async (tx, request) => {
      await then?.(tx, request);
      await record(tx, principal, verb, request);
    };
    const changed = await this.core.committer.change(
      id,
      (request, now) => {
        demandOn(principal, 'manage', verb, visible(request, id));
        return control(request, now, `by ${principal.name}`);
      },
      { also },
    );
    return withoutHandle(changed as Request);
  }
}

function record(
  { sql, now }: Transaction,
  principal: Principal,
  verb: string,
  { id, definition }: Request,
): Promise<void> {
  return insertAudit(sql, [auditEntry(principal, verb, `request ${id} of ${definition}`, now)]);
}

async function purgeOne(tx: Transaction, request: Request): Promise<void> {
  if (!isFinal(request.state)) refuse(request, 'only a request that has ended can be purged; cancel it first');
  const [parent] = request.instanceId === null ? [] : await findRequests(tx.sql, [request.parentId as number]);
  if (parent && !isFinal(parent.state)) refuse(request, `it is part of request ${parent.id}, which has not ended`);
  if ((await purgeTrees(tx, [request.id])) === 0) refuse(request, 'one of its descendants has not ended');
}

const deleteDescendants: Extras['also'] = async (tx, { id, family }) => {
  const below = family ? (await treesOf(tx.sql, [id])).filter((member) => member.ended && member.id !== id) : [];
  if (below.length > 0)
    await tx.apply(
      await lockRequests(
        tx.sql,
        below.map((member) => member.id),
      ),
      markDeleted,
    );
};
