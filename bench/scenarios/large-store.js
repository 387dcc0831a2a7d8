import { endToEndRate, fill, newStore, submitRate } from '../support/essd.js';
import { medians, now, target } from '../support/measure.js';
import { idleCpu, peakResidentMB } from '../support/process.js';

const FUTURE = Date.parse('2098-01-01');

function ended(index) {
  const at = Date.now() - 1e9 + index * 900;
  const history = ['WAIT', 'READY', 'RUNNING', 'SUCCEEDED'].map((state) => `${at} ${state}\n`).join('');
  const times = { submittedAt: at, scheduledAt: at, startedAt: at, endedAt: at, dueAt: null };
  return { state: 'SUCCEEDED', phase: 'Complete', cause: 'PROCESS_SUCCESS', history, ...times };
}

async function rates(store, server) {
  return { submissions: await submitRate(server), 'end to end': await endToEndRate(store, server) };
}

async function measureLarge(store) {
  const began = now();
  return store.served(async (server) => ({
    'ready (s)': (now() - began) / 1000,
    'idle CPU (%)': await idleCpu(server),
    ...(await rates(store, server)),
    'peak resident (MB)': peakResidentMB(server),
  }));
}

export default async function largeStore({ postgres, runs }) {
  for (const [name, url] of Object.entries({ SQLite: undefined, PostgreSQL: postgres })) {
    const large = await newStore(url);
    await fill(large, 1_000_000, ended);
    await fill(large, 100_000, (index) => ({ scheduledAt: FUTURE + index, dueAt: FUTURE + index }));
    // As the database would have done by itself while the history grew.
    if (url) await large.direct((_parts, ask) => ask('VACUUM ANALYZE').then(() => ask('CHECKPOINT')));
    const figures = await medians(runs, '', {
      async [`${name}, empty`]() {
        const empty = await newStore(url);
        return empty.served((server) => rates(empty, server));
      },
      [`${name}, large`]: () => measureLarge(large),
    });
    const of = (size, figure) => figures[`${name}, ${size}, ${figure}`];
    for (const figure of ['submissions', 'end to end'])
      target(`${figure}, large / empty`, of('large', figure) / of('empty', figure), { least: 0.8 });
    for (const [figure, most] of Object.entries({ 'ready (s)': 2, 'idle CPU (%)': 1, 'peak resident (MB)': 250 }))
      target(figure, of('large', figure), { most });
  }
}
