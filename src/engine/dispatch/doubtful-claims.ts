import type { Lane, Request } from '../../model/request.js';
import { lockRequests } from '../../store/request-reads.js';
import type { Transaction } from '../commit/transaction.js';

interface Claim {
  lane: Lane;
  request: Request;
}

/**
 * Claims whose commit failed in an outage, and so may or may not have happened. Unless the node finds out which, such a
 * request could stay RUNNING on a live node for ever.
 */
export class DoubtfulClaims {
  private claims: Claim[] = [];

  get exist(): boolean {
    return this.claims.length > 0;
  }

  add(lane: Lane, requests: readonly Request[]): void {
    this.claims.push(...requests.map((request) => ({ lane, request })));
  }

  /** Once `tx` has committed, calls `then` with the claims that did happen. Locking waits for a commit still in flight. */
  async settle(tx: Transaction, then: (made: Claim[]) => void): Promise<void> {
    const claims = [...this.claims];
    const ids = claims.map(({ request }) => request.id);
    const rows = new Map((await lockRequests(tx.sql, ids)).map((row) => [row.id, row]));
    tx.afterCommit.push(() => {
      this.claims = this.claims.slice(claims.length);
      then(
        claims.flatMap(({ lane, request }) => {
          const row = rows.get(request.id);
          return row?.owner === request.owner && row.claims === request.claims ? [{ lane, request: row }] : [];
        }),
      );
    });
  }
}
