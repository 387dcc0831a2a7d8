import { DAY, MINUTE } from '../../base/clock.js';
import { purgeAudit } from '../../store/audit.js';
import { treesOf } from '../../store/families.js';
import { forgetMessages } from '../../store/replays.js';
import { lockExpired } from '../../store/request-reads.js';
import { purgeRequests } from '../../store/request-writes.js';
import type { Transaction } from '../commit/transaction.js';
import type { BackgroundTask, Core } from '../core.js';
import { Loop } from '../loop.js';

/** Small, and with a rest between them, because calls share their commits with each batch. */
const BATCH = 200;
const REST = 20;

/** Purges what is older than the settings keep: ended requests, the audit trail, and the record of seen messages. */
export function retention({ settings, clock, logger, committer }: Core): BackgroundTask {
  const { days, auditDays } = settings.retention;
  return new Loop({ name: 'retention', clock, logger, interval: Math.min(MINUTE, days * DAY || MINUTE) }, async () => {
    const purged = await committer.transact(async (tx) => {
      const ago = (span: number): number => Math.floor(tx.now - span * DAY);
      // With a margin, since another node's clock may be behind.
      await forgetMessages(tx.sql, tx.now - 10 * MINUTE);
      const entries = auditDays === 0 ? 0 : await purgeAudit(tx.sql, ago(auditDays), BATCH);
      return Math.max(entries, days === 0 ? 0 : await purgeTrees(tx, await lockExpired(tx.sql, ago(days), BATCH)));
    });
    return purged > BATCH / 2 ? clock.now() + REST : undefined;
  });
}

/** Purges requests with their descendants, and returns how many of `ids` went. A tree with a live request stays. */
export async function purgeTrees({ sql }: Transaction, ids: readonly number[]): Promise<number> {
  const members = ids.length > 0 ? await treesOf(sql, ids) : [];
  const spared = new Set(members.filter(({ ended }) => !ended).map(({ top }) => top));
  if (members.length > 0)
    await purgeRequests(
      sql,
      members.filter(({ top }) => !spared.has(top)).map(({ id }) => id),
    );
  return ids.length - spared.size;
}
