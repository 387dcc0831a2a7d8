import type { Claimant } from '../../model/lifecycle/claim.js';
import { isLost, reclaim, rescue, rescueFromSilentNode } from '../../model/lifecycle/rescue.js';
import type { Request } from '../../model/request.js';
import { releaseOrphanedCallbacks } from '../../store/callbacks.js';
import { dropEarlierLeases, dropExpiredLeases } from '../../store/nodes.js';
import { idsLeftBehind, lockOrphans, lockRequests } from '../../store/request-reads.js';
import type { Core } from '../core.js';

const BATCH = 500;

/** Deals with what silent nodes held. Every node does this, and row locks keep them apart, so there is no leader. */
export async function rescueOrphans({ database, committer, logger }: Core): Promise<void> {
  for (const node of await database.use(dropExpiredLeases)) logger.warn({ node }, 'The lease of a node has run out.');
  for (;;) {
    const rescued = await committer.transact(async (tx) => {
      await releaseOrphanedCallbacks(tx.sql, tx.now);
      return tx.apply(await lockOrphans(tx.sql, BATCH), rescueFromSilentNode);
    });
    for (const { id, ecid, state, node } of rescued)
      logger.warn({ requestId: id, ecid, state, node }, 'Recovered a request from a silent node.');
    if (rescued.length < BATCH) return;
  }
}

/**
 * Takes over from this node's earlier servers, and returns the requests whose jobs went to a runner. It is one commit, so
 * that other nodes never see those requests without an owner.
 */
export async function takeOver({ database, committer, logger }: Core, { lease, name }: Claimant): Promise<Request[]> {
  const taken = await committer.transact(async (tx) => {
    const earlier = await dropEarlierLeases(tx.sql, lease, name);
    await releaseOrphanedCallbacks(tx.sql, tx.now);
    const isOurs = (request: Request): boolean =>
      isLost(request)
        ? request.node === name || !database.isShared
        : request.owner !== null && (!database.isShared || earlier.includes(request.owner) || isJobOf(request, name));
    const ours = (await lockRequests(tx.sql, await idsLeftBehind(tx.sql, name))).filter(isOurs);
    return tx.apply(ours, (request, now) => {
      const held = reclaim(request, { owner: lease, claims: request.claims + 1 }, now);
      return held.phase === 'ExecuteInitiate' && held.progress?.runner ? held : rescue(held, now);
    });
  });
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
