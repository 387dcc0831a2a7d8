import { randomBytes } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import { expect, onTestFinished, test } from 'vitest';
import { DAY, HOUR, MINUTE, SECOND, systemClock } from '#essd/base/clock.js';
import { embed } from '../support/embedded.js';
import { createHome } from '../support/home.js';
import { quickJob } from '../support/operator.js';
import { startReceiver } from '../support/receiver.js';
import { addUser, FAR, refusal, Rest } from '../support/rest.js';
import { ADMIN, essd } from '../support/server.js';
import { describeStores } from '../support/stores.js';

const answering = (status, headers) => (response) => response.writeHead(status, headers).end();

/** The real time plus `offset`, with timers that a change of it does not move, as on a real machine. */
const settableClock = () => ({
  offset: 0,
  after: systemClock.after,
  now() {
    return Date.now() + this.offset;
  },
});

describeStores('callbacks', (newDatabase) => {
  async function start(settings) {
    const server = await embed(createHome(quickJob('Quick')), { database: await newDatabase(), ...settings });
    const rest = new Rest(server.url, ADMIN);
    const inTable = (work) => server.core.database.use((sql) => work(sql.table('callbacks')));
    const submit = (url, fields) =>
      rest.client.submit({
        jobDefinitionId: '/test/Quick',
        callbackSubscription: { callbackUrlPrefix: url },
        ...fields,
      });
    return { ...server, rest, submit, inTable, rows: () => inTable((table) => table.orderBy('id')) };
  }
  const failed = async ({ rows }, attempts = 1) => {
    await expect.poll(async () => (await rows()).every((row) => row.attempts >= attempts)).toBe(true);
    return rows();
  };

  test('that fail together do not come back together', async () => {
    const [server, receiver] = [await start(), await startReceiver({ respond: answering(500) })];
    for (let count = 0; count < 10; count++) await server.submit(receiver.url);
    const waits = (await failed(server)).map(({ dueAt }) => dueAt - server.clock.now());
    expect(new Set(waits).size).toBeGreaterThan(3);
    expect(waits.filter((wait) => wait < 0.8 * SECOND || wait > SECOND)).toEqual([]);
  });

  test.for([
    [503, { 'retry-after': '120' }, 2 * MINUTE],
    [429, { 'retry-after': 'Mon, 01 Jan 2001 02:00:00 GMT', date: 'Mon, 01 Jan 2001 00:00:00 GMT' }, 2 * HOUR],
    [503, { 'retry-after': '9'.repeat(400) }, DAY],
    [503, { 'retry-after': 'soon' }, 0.8 * SECOND],
  ])('heed the Retry-After of a %s, by SOAP and by JSON (%#)', async ([status, headers, least]) => {
    const [server, receiver] = [await start(), await startReceiver({ respond: answering(status, headers) })];
    await server.client.subscribe(await server.submit(receiver.url), receiver.url);
    const waits = (await failed(server)).map(({ dueAt }) => dueAt - server.clock.now());
    expect(waits.filter((wait) => wait >= least && wait <= least * 1.25)).toEqual([waits[0], waits[1]]);
  });

  test.for([
    ['set back an hour', 0, -HOUR],
    ['24 days ahead for a while', 24 * DAY, 0],
  ])('arrive although the clock is %s', async ([, first, then]) => {
    const clock = settableClock();
    const server = await start({ clock, 'callbacks.retrySeconds': 0.1, 'cluster.pollSeconds': 0.1 });
    const receiver = await startReceiver({ respond: answering(500) });
    await server.submit(receiver.url);
    const [{ attempts }] = await failed(server);
    clock.offset = first;
    await failed(server, attempts + 1);
    await server.submit(receiver.url);
    await failed(server);
    await sleep(50);
    clock.offset = then;
    receiver.respond = undefined;
    await expect
      .poll(server.rows, { timeout: 10_000 })
      .toMatchObject([{ status: 'delivered' }, { status: 'delivered' }]);
  });

  test('that are undeliverable can be discarded by an operator, and no others can', async () => {
    const [server, receiver] = [await start(), await startReceiver({ respond: answering(404) })];
    const { rest, clock } = server;
    for (let count = 0; count < 3; count++) await server.submit(receiver.url);
    const [{ id }] = await failed(server);
    expect(await rest.call('DELETE', `/callbacks/${id}`)).toMatchObject(refusal(404, 'no undeliverable callback'));
    clock.advance(7 * DAY);
    await expect.poll(() => rest.client.operations.undeliverableCallbacks()).toHaveLength(3);
    const viewer = await addUser(server, 'viewer', 'viewer');
    expect(await viewer.call('DELETE', `/callbacks/${id}`)).toMatchObject(refusal(403, 'discard'));
    await rest.client.operations.discardCallback(id);
    expect((await rest.client.operations.audit({ actor: 'admin' }))[0]).toMatchObject({
      action: 'discard',
      subject: `callback ${id}`,
    });
    const env = { ESSD_URL: server.url, ESSD_USER: ADMIN.user, ESSD_PASSWORD: ADMIN.password };
    expect((await essd(['callbacks', '--discard', 'all'], { env })).stdout).toBe('Callbacks discarded: 2.\n');
    expect(await server.rows()).toEqual([]);
  });

  test.for([
    [undefined, [1, 0]],
    [0, [1, 1]],
  ])('that are undeliverable expire by callbacks.keepDays: %s', async ([keepDays, counts]) => {
    const server = await start({ 'callbacks.keepDays': keepDays });
    await server.submit((await startReceiver({ respond: answering(404) })).url);
    await failed(server);
    server.clock.advance(7 * DAY);
    await expect.poll(server.rows).toMatchObject([{ status: 'undeliverable' }]);
    for (const [index, days] of [29, 2].entries()) {
      server.clock.advance(days * DAY);
      await sleep(200);
      await expect.poll(server.rows).toHaveLength(counts[index]);
    }
  });

  test('that are damaged are set aside with the cause, and stop neither the others nor the request', async () => {
    const [server, receiver] = [await start(), await startReceiver()];
    const { rest, inTable } = server;
    const id = await server.submit(receiver.url, { startTime: FAR });
    const [{ id: first, ...good }] = await server.rows();
    const owed = { status: 'owed', dueAt: 0, owedSince: server.clock.now(), payload: '{}' };
    const bad = [{ route: '{' }, { route: 'null' }, { ...owed, payload: '{' }, { ...owed, payload: null }];
    const odd = [
      { channel: 'unknown' },
      { address: 'no address' },
      { channel: 'listener' },
      { channel: 'soap', route: '{}', address: '' },
    ];
    await inTable((table) => table.insert([...bad, ...odd].map((fields) => ({ ...good, identity: null, ...fields }))));
    const other = { callbackUrlPrefix: `${receiver.url}/other` };
    expect((await rest.call('DELETE', `/requests/${id}/subscribe`, other)).status).toBe(200);
    expect((await rest.client.cancel(id)).state).toBe('CANCELLED');
    expect(await failed(server)).toMatchObject([
      { id: first, status: 'delivered' },
      ...bad.map(() => ({ status: 'undeliverable', lastError: expect.stringContaining('damaged') })),
      ...odd.map(() => ({ status: 'owed', lastError: expect.any(String) })),
    ]);
  });

  test('are retried and delivered although the logger throws', async () => {
    const [server, receiver] = [await start(), await startReceiver({ respond: answering(500) })];
    const { logger } = server.core;
    const { warn } = logger;
    onTestFinished(() => void (logger.warn = warn));
    logger.warn = () => {
      throw new Error('The log is full.');
    };
    await server.submit(receiver.url);
    await failed(server);
    receiver.respond = undefined;
    server.clock.advance(SECOND);
    await expect.poll(server.rows).toMatchObject([{ status: 'delivered', attempts: 2 }]);
  });

  test("take a caller's extreme values up to a stated limit, and refuse the rest by name", async () => {
    const [server, receiver] = [await start(), await startReceiver()];
    const { client, rest } = server;
    const random = (length) => randomBytes(length).toString('base64url').slice(0, length);
    const address = (length) => `${receiver.url}/${random(length)}`.slice(0, length);
    const id = await server.submit(address(8000));
    await client.subscribe(id, address(8000), random(8000));
    await expect.poll(server.rows).toMatchObject([{ status: 'delivered' }, { status: 'delivered' }]);
    await expect(server.submit(address(8001))).rejects.toThrow('at most 8000 characters');
    await expect(client.subscribe(id, address(8001))).rejects.toThrow('at most 8000 characters');
    await expect(client.subscribe(id, receiver.url, random(8001))).rejects.toThrow('wsa:MessageID');
    for (const odd of ['\0', '\ud800'])
      await expect(server.submit(`${receiver.url}/a${odd}b`)).rejects.toMatchObject({ status: 400 });
    for (const user of [random(5000), 'a\0b'])
      expect((await rest.call('POST', '/session', { user, password: 'x' })).status).toBe(401);
    await expect.poll(() => rest.client.operations.audit({ refused: true })).toHaveLength(2);
    expect(await rest.client.operations.audit({ actor: 'a\0b' })).toHaveLength(1);
    await expect(server.core.credentials.set({ name: random(5000), user: 'a', password: 'b' })).rejects.toThrow(
      'cannot name a credential',
    );
  });

  test('that come with a submission are stored with it or not at all', async () => {
    const [server, receiver] = [await start(), await startReceiver()];
    const { knex, dialect } = server.core.database.driver;
    await knex.raw(
      dialect === 'sqlite'
        ? "CREATE TRIGGER refuse BEFORE INSERT ON callbacks WHEN NEW.address LIKE '%/bad' BEGIN SELECT RAISE(ABORT, 'no'); END"
        : "ALTER TABLE callbacks ADD CHECK (address NOT LIKE '%/bad')",
    );
    await expect(server.submit(`${receiver.url}/bad`)).rejects.toMatchObject({ status: 500 });
    expect((await server.rest.client.query()).items).toEqual([]);

    const once = { idempotencyKey: 'k', startTime: FAR };
    const id = await server.rest.client.submit({ jobDefinitionId: '/test/Quick', ...once });
    expect([await server.submit(receiver.url, once), await server.submit(receiver.url, once)]).toEqual([id, id]);
    await server.rest.client.cancel(id);
    await expect.poll(server.rows).toMatchObject([{ requestId: id, status: 'delivered' }]);
  });
});
