import { demand, demandOn, type Principal } from '../../access/roles.js';
import { cancel, hold, markDeleted, refuse, release } from '../../model/lifecycle/controls.js';
import { recover, type Recovery } from '../../model/lifecycle/recovery.js';
import type { Request } from '../../model/request.js';
import { isFinal } from '../../model/states.js';
import { purgeRequests } from '../../store/request-writes.js';
import { noSuchRequest } from '../changes.js';
import type { Core } from '../core.js';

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
    return this.control(principal, id, 'delete', markDeleted);
  }

  /** Unlike the others, this is not open to the request's submitter: it overrides what the engine knows. */
  recover(principal: Principal, id: number, recovery: Recovery): Promise<Request> {
    return this.control(principal, id, 'recover', (request, now, note) => {
      demand(principal, 'manage', `recover request ${id}`, request.definition);
      return recover(request, recovery, now, note);
    });
  }

  /** A deleted request can still be purged. */
  async purge(principal: Principal, id: number): Promise<void> {
    const check = (request: Request): Request => {
      demandOn(principal, 'manage', 'purge', request);
      return isFinal(request.state)
        ? request
        : refuse(request, 'only a request that has ended can be purged; cancel it first');
    };
    await this.core.ledger.change(id, check, { also: ({ sql }) => purgeRequests(sql, [id]) });
  }

  private async control(principal: Principal, id: number, verb: string, control: Control): Promise<Request> {
    const changed = await this.core.ledger.change(id, (request, now) => {
      if (request.deletedAt !== null) throw noSuchRequest(id);
      demandOn(principal, 'manage', verb, request);
      return control(request, now, `by ${principal.name}`);
    });
    return { ...(changed as Request), handle: null };
  }
}
