import { demand, demandOn, type Principal } from '../access/roles.js';
import { auditEntry } from '../engine/audit.js';
import { noSuchRequest, type Extras } from '../engine/commit/changes.js';
import type { Work } from '../engine/commit/transaction.js';
import type { Core } from '../engine/core.js';
import { purgeTrees } from '../engine/maintenance/retention.js';
import { cancel, markDeleted, refuse } from '../model/lifecycle/controls.js';
import { hold, release } from '../model/lifecycle/hold.js';
import { recover, type Recovery } from '../model/lifecycle/recovery.js';
import type { Request } from '../model/request.js';
import { isFinal } from '../model/states.js';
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
  recover(principal: Principal, id: number, recovery: Recovery): Promise<Request> {
    return this.control(principal, id, 'recover', (request, now, note) => {
      demand(principal, 'manage', `recover request ${id}`, request.definition);
      return recover(request, recovery, now, note);
    });
  }

  /** A deleted request can still be purged. */
  purge(principal: Principal, id: number): Promise<void> {
    return this.core.ledger.attempt(async (work) => {
      const [request] = await lockRequests(work.sql, [id]);
      if (!request) throw noSuchRequest(id);
      demandOn(principal, 'manage', 'purge', request);
      await purgeOne(work, request);
      await record(work, principal, 'purge', request);
    });
  }

  update(principal: Principal, id: number, update: Update): Promise<void> {
    return updateRequest(this.core, principal, id, update);
  }

  private async control(
    principal: Principal,
    id: number,
    verb: string,
    control: Control,
    then?: Extras['also'],
  ): Promise<Request> {
    const also: Extras['also'] = async (work, request) => {
      await then?.(work, request);
      await record(work, principal, verb, request);
    };
    const changed = await this.core.ledger.change(
      id,
      (request, now) => {
        if (request.deletedAt !== null) throw noSuchRequest(id);
        demandOn(principal, 'manage', verb, request);
        return control(request, now, `by ${principal.name}`);
      },
      { also },
    );
    return { ...(changed as Request), handle: null };
  }
}

function record({ sql, now }: Work, principal: Principal, verb: string, { id, definition }: Request): Promise<void> {
  return insertAudit(sql, [auditEntry(principal, verb, `request ${id} of ${definition}`, now)]);
}

async function purgeOne(work: Work, request: Request): Promise<void> {
  if (!isFinal(request.state)) refuse(request, 'only a request that has ended can be purged; cancel it first');
  const [parent] = request.instanceId === null ? [] : await findRequests(work.sql, [request.parentId as number]);
  if (parent && !isFinal(parent.state)) refuse(request, `it is part of request ${parent.id}, which has not ended`);
  if ((await purgeTrees(work, [request.id])) === 0) refuse(request, 'one of its descendants has not ended');
}

const deleteDescendants: Extras['also'] = async (work, { id, family }) => {
  const below = family ? (await treesOf(work.sql, [id])).filter((member) => member.ended && member.id !== id) : [];
  if (below.length > 0)
    await work.apply(
      await lockRequests(
        work.sql,
        below.map((member) => member.id),
      ),
      markDeleted,
    );
};
