import { DAY, MINUTE } from '../model/clock.js';
import { lockExpired } from '../store/request-reads.js';
import { purgeTrees } from './purge.js';
import type { Chore, Core } from './core.js';
import { Loop } from './loop.js';

/** Small, and with a rest between them, because calls share their commits with each batch. */
const BATCH = 200;
const REST = 20;

/** Purges the requests that ended more than `retention.days` ago. */
export function retention({ settings, clock, logger, ledger }: Core): Chore {
  const { days } = settings.retention;
  return new Loop({ name: 'retention', clock, logger, interval: Math.min(MINUTE, days * DAY || MINUTE) }, async () => {
    if (days === 0) return undefined;
    const purged = await ledger.run(async (work) =>
      purgeTrees(work, await lockExpired(work.sql, Math.floor(work.now - days * DAY), BATCH)),
    );
    return purged > BATCH / 2 ? clock.now() + REST : undefined;
  });
}
