import { once } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import { startReceiver } from '../../test/support/receiver.js';
import { newStore, PARAMETERS, submitXml } from '../support/essd.js';
import { withGraphile } from '../support/graphile.js';
import { httpPost, openConnection } from '../support/load.js';
import { medians, now, percentile, target } from '../support/measure.js';

/** One at a time, with a rest between, after as many again to warm up. */
async function sample(name, count, measure) {
  const times = [];
  for (let index = 0; index < 2 * count; index++) {
    times.push(await measure());
    await sleep(5);
  }
  return {
    [`${name}, median`]: percentile(times.slice(count), 0.5),
    [`${name}, p99`]: percentile(times.slice(count), 0.99),
  };
}

function toStart(worker, submit) {
  return sample('to start', 400, async () => {
    const began = now();
    const [[{ started }]] = await Promise.all([once(worker.process, 'message'), submit()]);
    return started - began;
  });
}

async function essd(server) {
  const [connection, receiver] = [await openConnection(server.url), await startReceiver()];
  const message = httpPost(submitXml('Timed', PARAMETERS));
  const start = await toStart(server, () => connection.send(message));
  const callback = await sample('end to callback', 150, async () => {
    const [, id] = await Promise.all([once(server.process, 'message'), server.client.submit('Timed', { wait: 'yes' })]);
    await server.client.subscribe(id, receiver.url);
    const arrival = new Promise(
      (resolve) => (receiver.respond = (response) => (resolve(now()), response.writeHead(202).end())),
    );
    server.process.send('end');
    const [[{ ended }], arrived] = await Promise.all([once(server.process, 'message'), arrival]);
    return arrived - ended;
  });
  connection.close();
  await receiver.close();
  return { ...start, ...callback };
}

export default async function latency({ postgres, runs }) {
  const times = await medians(runs, 'ms', {
    'graphile-worker': () =>
      withGraphile(postgres, async ({ utils, start }) =>
        toStart(await start(), () => utils.addJob('timed', PARAMETERS)),
      ),
    SQLite: async () => (await newStore()).served(essd),
    PostgreSQL: async () => (await newStore(postgres)).served(essd),
  });
  for (const store of ['SQLite', 'PostgreSQL']) {
    const ratio = times[`${store}, to start, median`] / times['graphile-worker, to start, median'];
    target(`${store} / graphile-worker`, ratio, { most: 1 });
  }
}
