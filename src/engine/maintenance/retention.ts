import { DAY, MINUTE } from '../../base/clock.js';
import { messageOf, UnavailableError } from '../../base/errors.js';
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
export function retention(core: Core): BackgroundTask {
  const { settings, clock, logger, committer } = core;
  const { days, auditDays } = settings.retention;
  const ago = (span: number): number => Math.floor(clock.now() - span * DAY);
  return new Loop({ name: 'retention', clock, logger, interval: Math.min(MINUTE, days * DAY || MINUTE) }, async () => {
    const entries = committer.transact(async ({ sql, now }) => {
      // With a margin, since another node's clock may be behind.
      await forgetMessages(sql, now - 10 * MINUTE);
      return auditDays === 0 ? 0 : purgeAudit(sql, ago(auditDays), BATCH);
    });
    const purged = await Promise.all([entries, days === 0 ? 0 : purgeEndedBefore(core, ago(days))]);
    return Math.max(...purged) > BATCH / 2 ? clock.now() + REST : undefined;
  });
}

/** If the batch fails, each request goes alone, and one that the database will not let go is passed over. */
async function purgeEndedBefore({ committer, badRows }: Core, time: number): Promise<number> {
  let ids: number[] = [];
  try {
    return await committer.transact(async (tx) =>
      purgeTrees(tx, (ids = await lockExpired(tx.sql, time, BATCH, { ids: badRows.ids }))),
    );
  } catch (error) {
    if (error instanceof UnavailableError || ids.length === 0) throw error;
  }
  for (const id of ids) {
    await committer
      .transact((tx) => purgeTrees(tx, [id]))
      .catch((error: unknown) => {
        if (error instanceof UnavailableError) throw error;
        badRows.skip(id, `It cannot be purged: ${messageOf(error)}`);
      });
  }
  return ids.length;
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
