import PgBoss from 'pg-boss';
import { createDatabase } from '../../test/support/postgres.js';
import { checkAllSucceeded, fill, newStore, PARAMETERS, untilIdle } from '../support/essd.js';
import { withGraphile } from '../support/graphile.js';
import { inParallel, medians, rate, target } from '../support/measure.js';

const JOBS = 100_000;
const thousand = (job) => Array.from({ length: 1000 }, () => job);

/** The requests are still in WAIT, so making them READY is part of the work. */
async function essd(postgres) {
  const store = await newStore(postgres);
  const due = Date.now() - 1000;
  await fill(store, JOBS, () => ({ scheduledAt: due, dueAt: due }));
  return store.direct((_parts, ask) =>
    store.served(async () => {
      const result = await rate(JOBS, () => untilIdle(ask));
      await checkAllSucceeded(ask);
      return result;
    }),
  );
}

async function pgBoss(postgres) {
  const boss = await new PgBoss({
    connectionString: await createDatabase(postgres),
    supervise: false,
    schedule: false,
  }).start();
  await boss.createQueue('nothing');
  await inParallel(1, JOBS / 1000, () => boss.insert(thousand({ name: 'nothing', data: PARAMETERS })));
  const batch = async () =>
    boss.complete(
      'nothing',
      (await boss.fetch('nothing', { batchSize: 500 })).map(({ id }) => id),
    );
  // Two at once, so that it can keep both its own process and the database busy.
  return rate(JOBS, () => inParallel(2, JOBS / 500, batch)).finally(() => boss.stop({ graceful: false }));
}

async function graphile({ utils, start, untilDone }) {
  await inParallel(1, JOBS / 1000, () => utils.addJobs(thousand({ identifier: 'nothing', payload: PARAMETERS })));
  await start('batched');
  return rate(JOBS, untilDone);
}

export default async function drain({ postgres, runs }) {
  const rates = await medians(runs, 'a second', {
    'pg-boss': () => pgBoss(postgres),
    'graphile-worker, batching': () => withGraphile(postgres, graphile),
    SQLite: () => essd(),
    PostgreSQL: () => essd(postgres),
  });
  for (const store of ['SQLite', 'PostgreSQL'])
    target(`${store} / pg-boss`, rates[store] / rates['pg-boss'], { least: 1 });
}
