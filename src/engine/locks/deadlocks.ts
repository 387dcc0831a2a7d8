import { end } from '../../model/lifecycle/settle.js';
import { findDeadlock, treeOf, type Claim, type Wait } from '../../model/locks.js';
import type { Request } from '../../model/request.js';
import { waitersUnderLock } from '../../store/locks.js';
import { findRequests } from '../../store/request-reads.js';
import type { Transaction } from '../commit/transaction.js';
import type { LockTable } from './table.js';

/** Whoever holds units is running, and waits for nothing, so such a claim is left out. */
async function claimsInTheWay(table: LockTable, waiter: Request): Promise<Claim[]> {
  const claims = (await table.obstacles(waiter)).flatMap((obstacle) => obstacle.claims);
  return claims.filter(({ status, units }) => status === 'reserved' || units === 0);
}

/** A reserver has reserved all that it needs, so it waits only for holders. */
async function waitsOf({ sql }: Transaction, table: LockTable, waiters: readonly Request[]): Promise<Wait[]> {
  const waits: Wait[] = [];
  const reservers = new Map<number, Request | undefined>();
  for (const waiter of waiters) {
    for (const { requestId, status } of await claimsInTheWay(table, waiter)) {
      if (status === 'held') waits.push({ waiter, holder: requestId });
      else if (!reservers.has(requestId)) reservers.set(requestId, (await findRequests(sql, [requestId]))[0]);
      const behind = status === 'reserved' ? reservers.get(requestId) : undefined;
      for (const claim of behind ? await claimsInTheWay(table, behind) : [])
        waits.push({ waiter, holder: claim.requestId, behind });
    }
  }
  return waits;
}

/** A circle needs a holder that can itself be waiting: a parent, or a request that has to take its units again. */
async function mayCloseCircle(tx: Transaction, table: LockTable, suspects: readonly Request[]): Promise<boolean> {
  const ids = new Set((await waitsOf(tx, table, suspects)).map(({ holder }) => holder));
  const holders = ids.size > 0 ? await findRequests(tx.sql, [...ids]) : [];
  return holders.some(({ family, state }) => family !== null || state === 'BLOCKED');
}

/**
 * Breaks the circles that `suspects` have closed by beginning to wait or by reserving. A reservation in a circle is
 * opened to the tree behind it; with none, the youngest tree gives way. Returns the keys of what was opened.
 */
export async function breakDeadlocks(
  tx: Transaction,
  table: LockTable,
  suspects: readonly Request[],
): Promise<string[]> {
  if (!(await mayCloseCircle(tx, table, suspects))) return [];
  const opened: string[] = [];
  let waits = await waitsOf(tx, table, await waitersUnderLock(tx.sql));
  for (let circle; (circle = findDeadlock(waits));) {
    const { waiter, holder, behind } = circle.find((wait) => wait.behind) ?? youngestIn(circle);
    if (behind) opened.push(...(await table.letPass(behind, treeOf(waiter))));
    else await giveWay(tx, waiter, holder);
    waits = waits.filter((wait) =>
      behind
        ? wait.behind !== behind || treeOf(wait.waiter) > treeOf(waiter)
        : wait.waiter !== waiter && wait.behind?.id !== waiter.id,
    );
  }
  return opened;
}

function youngestIn(circle: Wait[]): Wait {
  return circle.sort(
    (one, other) => treeOf(other.waiter) - treeOf(one.waiter) || other.waiter.id - one.waiter.id,
  )[0] as Wait;
}

async function giveWay(tx: Transaction, waiter: Request, holder: number): Promise<void> {
  const message = `Deadlock: this request waited for a lock of request ${holder}, which could not end before this one's own tree did. It failed so that the other can go on.`;
  await tx.apply([waiter], (request, now) => end(request, { status: 'ERROR', message }, now));
}
