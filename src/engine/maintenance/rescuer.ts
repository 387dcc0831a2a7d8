import type { Claimant } from '../../model/lifecycle/claim.js';
import { isLost, reclaim, rescue, rescueFromSilentNode } from '../../model/lifecycle/rescue.js';
import type { Request } from '../../model/request.js';
import { releaseOrphanedCallbacks } from '../../store/callbacks.js';
import { dropEarlierLeases, dropExpiredLeases } from '../../store/nodes.js';
import { idsLeftBehind, lockOrphans, lockRequests } from '../../store/request-reads.js';
import type { Transaction } from '../commit/transaction.js';
import type { Core } from '../core.js';

const BATCH = 500;

/** Deals with what silent nodes held. Every node does this, and row locks keep them apart, so there is no leader. */
export async function rescueOrphans({ database, committer, badRows, logger }: Core): Promise<void> {
  for (const node of await database.use(dropExpiredLeases)) logger.warn({ node }, 'The lease of a node has run out.');
  for (;;) {
    const rescued = await badRows.batch(
      (task) => committer.transact(task),
      async ({ sql, now }) => {
        await releaseOrphanedCallbacks(sql, now);
        return lockOrphans(sql, BATCH, { ids: badRows.ids });
      },
      (tx, orphans) => tx.apply(orphans, rescueFromSilentNode),
    );
    for (const { id, ecid, state, node } of rescued)
      logger.warn({ requestId: id, ecid, state, node }, 'Recovered a request from a silent node.');
    if (rescued.length < BATCH) return;
  }
}

/**
 * Takes over from this node's earlier servers, and returns the requests whose jobs went to a runner. It is one commit, so
 * that other nodes never see those requests without an owner.
 */
export async function takeOver(
  { database, committer, badRows, logger }: Core,
  { lease, name }: Claimant,
): Promise<Request[]> {
  const lockOurs = async ({ sql, now }: Transaction): Promise<Request[]> => {
    const earlier = await dropEarlierLeases(sql, lease, name);
    await releaseOrphanedCallbacks(sql, now);
    const isOurs = (request: Request): boolean =>
      isLost(request)
        ? request.node === name || !database.isShared
        : request.owner !== null && (!database.isShared || earlier.includes(request.owner) || isJobOf(request, name));
    const ids = (await idsLeftBehind(sql, name)).filter((id) => !badRows.ids.includes(id));
    return (await lockRequests(sql, ids)).filter(isOurs);
  };
  const take = (request: Request, now: number): Request => {
    const held = reclaim(request, { owner: lease, claims: request.claims + 1 }, now);
    return held.phase === 'ExecuteInitiate' && held.progress?.runner ? held : rescue(held, now);
  };
  const taken = await badRows.batch(
    (task) => committer.transact(task),
    lockOurs,
    (tx, ours) => tx.apply(ours, take),
  );
  for (const { id, ecid, state, owner } of taken) {
    if (owner === null) logger.warn({ requestId: id, ecid, state }, 'Recovered a request from a stopped server.');
    else logger.info({ requestId: id, ecid }, 'Following a job again.');
  }
  return taken.filter(({ owner }) => owner !== null);
}

/** `node` is where the job began. Any node can hold the request after that, or follow its job on an agent. */
function isJobOf({ node, phase, policy }: Request, name: string): boolean {
  return node === name && phase === 'ExecuteInitiate' && !policy.reattaches;
}
