import { endToEndRate, newStore, submitRate } from '../support/essd.js';
import { queryTimes, storeWithHistory } from '../support/history.js';
import { medians, now, target } from '../support/measure.js';
import { idleCpu, peakResidentMB } from '../support/process.js';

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
    const large = await storeWithHistory(url);
    const times = await large.served((server) => medians(runs, 'ms', { [name]: () => queryTimes(server) }));
    target('the slowest query (ms)', Math.max(...Object.values(times)), { most: 500 });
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
