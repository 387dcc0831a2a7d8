import { end } from '../../model/lifecycle/settle.js';
import { findDeadlock, type Wait } from '../../model/locks.js';
import type { Request } from '../../model/request.js';
import { waitersUnderLock } from '../../store/locks.js';
import { findRequests } from '../../store/request-reads.js';
import type { Work } from '../work.js';
import type { LockTable } from './table.js';

/** Whoever holds units is running, and waits for nothing, so only incompatibilities count. */
async function waitsOf(table: LockTable, waiters: readonly Request[]): Promise<Wait[]> {
  const waits: Wait[] = [];
  for (const waiter of waiters) {
    const claims = (await table.obstacles(waiter)).flatMap((obstacle) =>
      obstacle.need.units === undefined ? obstacle.claims : [],
    );
    for (const { requestId } of claims) waits.push({ waiter, holder: requestId });
  }
  return waits;
}

/** A circle can close only when a request under a lock begins to wait for a parent. The youngest tree in it gives way. */
export async function breakDeadlocks(work: Work, table: LockTable, newlyBlocked: readonly Request[]): Promise<void> {
  const holders = new Set((await waitsOf(table, newlyBlocked)).map(({ holder }) => holder));
  if (holders.size === 0 || !(await findRequests(work.sql, [...holders])).some(({ family }) => family)) return;
  const age = ({ waiter }: Wait): number => waiter.instanceId ?? waiter.id;
  let waits = await waitsOf(table, await waitersUnderLock(work.sql));
  for (let circle; (circle = findDeadlock(waits));) {
    const { waiter, holder } = circle.sort(
      (one, other) => age(other) - age(one) || other.waiter.id - one.waiter.id,
    )[0] as Wait;
    const message = `Deadlock: this request waited for a lock of request ${holder}, which could not end before this one's own tree did. It failed so that the other can go on.`;
    await work.apply([waiter], (request, now) => end(request, { status: 'ERROR', message }, now));
    waits = waits.filter((wait) => wait.waiter !== waiter);
  }
}
