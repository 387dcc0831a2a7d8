import { existsSync, readdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { expect, test } from 'vitest';
import { systemClock } from '#essd/base/clock.js';
import { moveLightweightListeners } from '#essd/store/migrations/008-callbacks.js';
import { embed, OPERATOR } from '../support/embedded.js';
import { createHome } from '../support/home.js';
import { Operator, quickJob } from '../support/operator.js';
import { startReceiver } from '../support/receiver.js';
import { FAR } from '../support/rest.js';
import { describeStores } from '../support/stores.js';

/** It leaves a file when it is called, and returns once the file `go` is there. */
const LISTENER = `
import { existsSync, writeFileSync } from 'node:fs';
export async function onRequestCompleted({ requestId }) {
  writeFileSync(new URL('../../heard/' + requestId, import.meta.url), '');
  while (!existsSync(new URL('../../go', import.meta.url))) await new Promise((done) => setTimeout(done, 20));
}`;

const listenerHome = () =>
  createHome({
    ...quickJob('Light', { SYS_listener: 'test.Listener' }),
    ...quickJob('Ordinary', { SYS_listener: 'test.Listener', SYS_EXT_lightweight: false }),
    'jobs/test/Listener.mjs': LISTENER,
    'heard/.keep': '',
  });
const heard = (home) =>
  readdirSync(join(home, 'heard'))
    .map(Number)
    .filter(Boolean)
    .sort((one, other) => one - other);

/** Ends a request with no worker. */
async function cancelled(server, name) {
  const operator = new Operator(server);
  const id = await operator.submit(name, {}, { start: Date.parse(FAR) });
  await operator.control('cancel', id);
  return id;
}

describeStores('how many callbacks go at once', (newDatabase) => {
  const start = async (home, settings) =>
    embed(home, { clock: systemClock, database: await newDatabase(), ...settings });

  test.for([
    ['Ordinary', 'jobs.workers'],
    ['Light', 'jobs.lightweightWorkers'],
  ])('listeners of %s jobs are bounded by %s', async ([name, setting]) => {
    const home = listenerHome();
    const server = await start(home, { [setting]: 2 });
    const ids = [];
    for (let count = 0; count < 6; count++) ids.push(await cancelled(server, name));
    await expect.poll(() => heard(home).length).toBeGreaterThanOrEqual(2);
    await sleep(500);
    expect(heard(home)).toHaveLength(2);
    writeFileSync(join(home, 'go'), '');
    await expect.poll(() => heard(home)).toEqual(ids);
  });

  test('a node with no workers leaves their listeners for another node', async () => {
    const [home, database] = [listenerHome(), await newDatabase()];
    writeFileSync(join(home, 'go'), '');
    const first = await start(home, { database, 'jobs.workers': 0 });
    const [ordinary, light] = [await cancelled(first, 'Ordinary'), await cancelled(first, 'Light')];
    await expect.poll(() => existsSync(join(home, 'heard', String(light)))).toBe(true);
    expect(await first.runtime.queries.callbacks(OPERATOR, ordinary)).toMatchObject([
      { status: 'owed', attempts: 0, owner: null },
    ]);
    await first.stop();
    await start(home, { database });
    await expect.poll(() => heard(home)).toEqual([ordinary, light]);
  });

  test('a lightweight listener that 0.1.0 stored is called by a node with only lightweight workers', async () => {
    const [home, database] = [listenerHome(), await newDatabase()];
    writeFileSync(join(home, 'go'), '');
    const first = await start(home, { database, 'jobs.workers': 0, 'jobs.lightweightWorkers': 0 });
    const [, light] = [await cancelled(first, 'Ordinary'), await cancelled(first, 'Light')];
    const { knex } = first.core.database.driver;
    await knex('callbacks').update({ channel: 'listener' });
    await moveLightweightListeners(knex);
    await first.stop();
    await start(home, { database, 'jobs.workers': 0 });
    await expect.poll(() => heard(home)).toEqual([light]);
  });

  test.for([
    ['one path', (index) => `/hung?id=${index}`, 16, true],
    ['every path of a host', (index) => `/hung/${index}`, 64, false],
  ])('callbacks that hang on %s keep to their limit, and others pass', async ([, pathOf, limit, isSameHost]) => {
    const { client } = await start(createHome(quickJob('Quick')));
    const respond = (response, { path }) => path === '/healthy' && response.writeHead(202).end();
    const hanging = await startReceiver({ respond });
    const healthy = isSameHost ? hanging : await startReceiver();
    const count = ({ messages }, prefix) => messages.filter(({ path }) => path.startsWith(prefix)).length;
    const { requestId } = await client.run('Quick');
    const subscribe = (index) => client.subscribe(requestId, hanging.url + pathOf(index), `urn:${index}`);
    // One goes first, so that the rest find the limit partly used.
    await subscribe(0);
    await hanging.next();
    await Promise.all(Array.from({ length: 80 }, (_, index) => subscribe(index + 1)));
    await client.subscribe(requestId, `${healthy.url}/healthy`);
    await expect.poll(() => count(healthy, '/healthy'), { timeout: 10_000 }).toBe(1);
    await expect.poll(() => count(hanging, '/hung')).toBeGreaterThanOrEqual(limit);
    expect(count(hanging, '/hung')).toBe(limit);
    await hanging.close();
  });
});
