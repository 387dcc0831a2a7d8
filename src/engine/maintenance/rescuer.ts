import { rescue } from '../../model/lifecycle/recovery.js';
import { releaseOrphanedCallbacks } from '../../store/callbacks.js';
import { dropExpiredLeases } from '../../store/nodes.js';
import { lockOrphans } from '../../store/request-reads.js';
import type { Core } from '../core.js';

const BATCH = 500;

/** Deals with what dead nodes held. Every node does this, and row locks keep them apart, so there is no leader. */
export async function rescueOrphans({ database, committer, logger }: Core): Promise<void> {
  if (database.isShared) {
    for (const node of await database.use(dropExpiredLeases)) logger.warn({ node }, 'The lease of a node has run out.');
  }
  for (;;) {
    const rescued = await committer.transact(async (tx) => {
      await releaseOrphanedCallbacks(tx.sql, tx.now);
      return tx.apply(await lockOrphans(tx.sql, BATCH), rescue);
    });
    for (const { id, ecid, state, node } of rescued)
      logger.warn({ requestId: id, ecid, state, node }, 'Recovered a request from a stopped node.');
    if (rescued.length < BATCH) return;
  }
}
