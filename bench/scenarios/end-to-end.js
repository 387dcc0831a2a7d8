import { endToEndRate, newStore, PARAMETERS } from '../support/essd.js';
import { withGraphile } from '../support/graphile.js';
import { CALLERS } from '../support/load.js';
import { inParallel, medians, rate, target } from '../support/measure.js';

async function essd(postgres) {
  const store = await newStore(postgres);
  return store.served((server) => endToEndRate(store, server));
}

async function graphile({ utils, start, untilDone }) {
  await start();
  const run = (count) => inParallel(CALLERS, count, () => utils.addJob('nothing', PARAMETERS)).then(untilDone);
  await run(1000);
  return rate(5000, () => run(5000));
}

export default async function endToEnd({ postgres, runs }) {
  const rates = await medians(runs, 'a second', {
    'graphile-worker': () => withGraphile(postgres, graphile),
    SQLite: () => essd(),
    PostgreSQL: () => essd(postgres),
  });
  target('SQLite / graphile-worker', rates.SQLite / rates['graphile-worker'], { least: 2 });
  target('PostgreSQL / graphile-worker', rates.PostgreSQL / rates['graphile-worker'], { least: 1.5 });
}
