import { once } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import { startReceiver } from '../../test/support/receiver.js';
import { newStore, PARAMETERS, submitXml } from '../support/essd.js';
import { withGraphile } from '../support/graphile.js';
import { httpPost, openConnection } from '../support/load.js';
import { medians, now, percentile, target } from '../support/measure.js';

const TURN = 20;

/**
 * One at a time, with a rest between, after as many again to warm up. The contenders take short turns: a machine's speed
 * drifts by more, from one second to the next, than they differ.
 */
async function sample(count, contenders) {
  const times = Object.fromEntries(Object.keys(contenders).map((name) => [name, []]));
  for (let done = 0; done < 2 * count; done += TURN) {
    for (const [name, measure] of Object.entries(contenders)) {
      for (let index = 0; index < TURN; index++) {
        times[name].push(await measure());
        await sleep(5);
      }
    }
  }
  return Object.fromEntries(
    Object.entries(times).flatMap(([name, all]) => [
      [`${name}, median`, percentile(all.slice(count), 0.5)],
      [`${name}, p99`, percentile(all.slice(count), 0.99)],
    ]),
  );
}

/** `work` gets an idle server on each store, by the store's name. */
async function withServers(postgres, work) {
  const [one, other] = [await newStore(), await newStore(postgres)];
  return one.served((SQLite) => other.served((PostgreSQL) => work({ SQLite, PostgreSQL })));
}

async function timeToStart(worker, submit) {
  const began = now();
  const [[{ started }]] = await Promise.all([once(worker.process, 'message'), submit()]);
  return started - began;
}

function toStart(postgres) {
  const message = httpPost(submitXml('Timed', PARAMETERS));
  return withGraphile(postgres, ({ utils, start }) =>
    withServers(postgres, async (servers) => {
      const [worker, connections] = [await start(), []];
      const contenders = { 'graphile-worker': () => timeToStart(worker, () => utils.addJob('timed', PARAMETERS)) };
      for (const [name, server] of Object.entries(servers)) {
        const connection = await openConnection(server.url);
        connections.push(connection);
        contenders[name] = () => timeToStart(server, () => connection.send(message));
      }
      return sample(400, contenders).finally(() => connections.forEach((connection) => connection.close()));
    }),
  );
}

async function timeToCallback(server, receiver) {
  const [, id] = await Promise.all([once(server.process, 'message'), server.client.submit('Timed', { wait: 'yes' })]);
  await server.client.subscribe(id, receiver.url);
  const arrival = new Promise(
    (resolve) => (receiver.respond = (response) => (resolve(now()), response.writeHead(202).end())),
  );
  server.process.send('end');
  const [[{ ended }], arrived] = await Promise.all([once(server.process, 'message'), arrival]);
  return arrived - ended;
}

async function toCallback(postgres) {
  const receiver = await startReceiver();
  return withServers(postgres, ({ SQLite, PostgreSQL }) =>
    sample(160, {
      SQLite: () => timeToCallback(SQLite, receiver),
      PostgreSQL: () => timeToCallback(PostgreSQL, receiver),
    }),
  ).finally(() => receiver.close());
}

export default async function latency({ postgres, runs }) {
  const times = await medians(runs, 'ms', {
    'to start': () => toStart(postgres),
    'end to callback': () => toCallback(postgres),
  });
  for (const store of ['SQLite', 'PostgreSQL']) {
    const ratio = times[`to start, ${store}, median`] / times['to start, graphile-worker, median'];
    target(`${store} / graphile-worker`, ratio, { most: 1 });
  }
}
