import { appendFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { embed, OPERATOR } from '../support/embedded.js';
import { createHome, moduleJob, writeFiles } from '../support/home.js';
import { meetingPlace, MODULE_TOOLS } from '../support/jobs.js';
import { childrenOf, definitionFile, recurrence, submitSeries } from '../support/schedules.js';
import { essd } from '../support/server.js';
import { describeStores } from '../support/stores.js';

const HOUR = 3_600_000;
const LIGHT = { SYS_EXT_lightweight: true };
const ANSWER = `export const execute = (c) => ({ status: c.parameters.status ?? 'SUCCESS', message: 'as told' });`;
const FILES = {
  ...moduleJob('Answer', ANSWER, { ...LIGHT, amount: { type: 'long', value: 0 } }),
  ...moduleJob('Source', ANSWER, LIGHT),
  ...moduleJob('Detached', `${MODULE_TOOLS} export const execute = (c) => mark(c, c.executionContext);`, {
    ...LIGHT,
    SYS_EXT_detached: true,
  }),
  ...definitionFile('schedule', 'Hourly', recurrence('FREQ=HOURLY', '<start-date>2030-01-01T01:00</start-date>')),
  ...definitionFile('trigger', 'Order', '<event name="order"/>'),
  ...definitionFile(
    'trigger',
    'BigOrder',
    `<event name="order"/><condition>region = 'EU' and amount > 100</condition>`,
  ),
  ...definitionFile('trigger', 'Trouble', '<request job="/test/Source" states="ERROR, warning"/>'),
  ...definitionFile('trigger', 'Done', '<request job="/test/Source"/>'),
  ...definitionFile('trigger', 'Drop', '<file folder="inbox" pattern="*.csv" steady-seconds="5" min-bytes="1"/>'),
};

describeStores('a trigger', (newDatabase) => {
  async function start({ home = createHome(FILES), database, ...settings } = {}) {
    database ??= await newDatabase();
    // A clock that jumps by hours must not end the node's lease.
    const server = await embed(home, { database, 'cluster.leaseSeconds': 1_000_000, ...settings });
    const children = (id) => childrenOf(server, id);
    return {
      ...server,
      place: { home, database },
      children,
      submit: (...args) => submitSeries(server.client, ...args),
      raise: (fields, key) => server.runtime.events.raise(OPERATOR, 'order', fields ?? {}, key),
      /** Waits until the children have these states. */
      states: (id, expected) =>
        expect.poll(async () => (await children(id)).map(({ state }) => state).join(' ')).toBe(expected),
    };
  }

  test('on an event starts a child of each series whose condition holds', async () => {
    const { client, submit, raise, states } = await start();
    const every = await submit('Answer', { trigger: 'Order' });
    const big = await submit('Answer', { trigger: 'BigOrder' }, { region: 'none', ledger: 7 });
    expect(await raise({ region: 'EU', amount: '99' })).toHaveLength(1);
    expect(await raise({ region: 'EU', amount: '120' })).toHaveLength(2);
    await states(every, 'SUCCEEDED SUCCEEDED');
    await states(big, 'SUCCEEDED');
    const [id] = (await raise({ region: 'EU', amount: '500' })).sort((one, other) => other - one);
    expect(await client.detail(id)).toMatchObject({
      requestType: 'TRIGGER_CHILD',
      parameters: { region: 'EU', amount: '500' },
    });
    expect(await client.state(big)).toBe('WAIT');
  });

  test('refuses a bad event, and fails a child whose field does not fit', async () => {
    const { runtime, client, submit, raise } = await start();
    await submit('Answer', { trigger: 'Order' });
    const as = (role) => runtime.events.raise({ name: 'ann', grants: [{ role }] }, 'ORDER', {});
    await expect(as('submitter')).rejects.toThrow('raise an event');
    expect(await as('operator')).toHaveLength(1);
    await expect(runtime.events.raise(OPERATOR, 'ordre', {})).rejects.toThrow('Did you mean order?');
    await expect(raise({ SYS_className: 'test.Source' })).rejects.toThrow('cannot set "SYS_className"');
    expect(await client.until((await raise({ amount: 'lots' }))[0])).toMatchObject({
      state: 'VALIDATION_FAILED',
      errorWarningMessage: expect.stringContaining('amount'),
    });
  });

  test('listens only from its start to its end', async () => {
    const { client, clock, submit, raise, states } = await start();
    const id = await submit('Answer', { trigger: 'Order', start: '2030-01-01T01:00:00Z', end: '2030-01-01T02:00:00Z' });
    expect(await raise()).toEqual([]);
    clock.advance(HOUR);
    await raise();
    await states(id, 'SUCCEEDED');
    clock.advance(HOUR + 1);
    expect(await raise()).toEqual([]);
    expect((await client.until(id)).state).toBe('FINISHED');
  });

  test('queues events while it is held, and hears none once it is cancelled', async () => {
    const { client, submit, raise, states } = await start();
    const requestId = await submit(
      'Answer',
      { trigger: 'Order' },
      { SYS_EXT_maxFailures: 1, SYS_EXT_missedRuns: 'skip' },
    );
    await raise({ status: 'ERROR' });
    expect((await client.until(requestId, 'HOLD')).state).toBe('HOLD');
    await Promise.all([raise(), raise()]);
    await states(requestId, 'ERROR HOLD HOLD');
    await client.call('releaseRequest', { requestId });
    await states(requestId, 'ERROR SUCCEEDED SUCCEEDED');
    await client.call('cancelRequest', { requestId });
    expect([await raise(), await client.state(requestId)]).toEqual([[], 'CANCELLED']);
  });

  test('and a schedule both start children, one at a time', async () => {
    const { client, clock, submit, raise, states } = await start();
    const { dir, mark } = meetingPlace();
    const id = await submit('Detached', { schedule: 'Hourly', trigger: 'Order' }, { dir });
    await raise();
    await mark();
    await raise();
    clock.advance(HOUR);
    await states(id, 'BLOCKED RUNNING BLOCKED');
    await client.report(await mark(0), 'SUCCESS');
    // The second event came before the hour, so its child has been due longer than the schedule's.
    await states(id, 'BLOCKED SUCCEEDED RUNNING');
    await client.report(await mark(1), 'SUCCESS');
    await client.report(await mark(2), 'SUCCESS');
    await states(id, 'SUCCEEDED SUCCEEDED SUCCEEDED WAIT');
  });

  test('on a request starts a child for each state that it names', async () => {
    const { client, submit, children } = await start();
    const id = await submit('Answer', { trigger: 'Trouble' });
    const ran = [];
    for (const status of ['SUCCESS', 'ERROR', 'WARNING']) ran.push(await client.run('Source', { status }));
    await client.run('Answer', { status: 'ERROR' });
    expect((await children(id)).map(({ values }) => values)).toEqual(
      ran
        .slice(1)
        .map(({ requestId, state }) => ({ requestId, state, definition: '/test/Source', message: 'as told' })),
    );
  });

  test('on a request ignores its own children', async () => {
    const { client, submit, states } = await start();
    const id = await submit('Source', { trigger: 'Done' });
    await client.run('Source');
    await states(id, 'SUCCEEDED');
  });

  test('takes an event from `essd event` while the server is down, and once for one key', async () => {
    const before = await start();
    const id = await before.submit('Answer', { trigger: 'Order' });
    const [first] = await before.raise({}, 'order-1');
    await before.states(id, 'SUCCEEDED');
    await before.stop();
    const { home, database } = before.place;
    const event = (...args) =>
      essd(['event', 'order', ...args, '--home', home, ...(database ? ['--database', database] : [])]);
    expect((await event('--key', 'order-1')).stdout).toContain(`request ${first}`);
    expect(await event('note=a=b c', '--key', 'order-2')).toMatchObject({ status: 0, stderr: '' });
    const { states, children } = await start(before.place);
    await states(id, 'SUCCEEDED SUCCEEDED');
    expect((await children(id))[1].values).toEqual({ note: 'a=b c' });
  });

  test('on a file starts one child when it has stopped growing, also across a restart', async () => {
    let server = await start();
    const { home } = server.place;
    writeFiles(home, {
      'inbox/old.csv': 'x',
      'inbox/growing.csv': 'x',
      'inbox/empty.csv': '',
      'inbox/.hidden.csv': 'x',
      'inbox/other.txt': 'x',
    });
    const id = await server.submit('Answer', { trigger: 'Drop' });
    const afterASecond = async () => {
      server.clock.advance(1000);
      return (await server.children(id)).map(({ values }) => values.fileName);
    };
    let size = 1;
    const whileGrowing = () => {
      appendFileSync(join(home, 'inbox/growing.csv'), 'x');
      size++;
      return afterASecond();
    };
    await expect.poll(whileGrowing).toEqual(['old.csv']);
    await expect.poll(afterASecond).toEqual(['old.csv', 'growing.csv']);
    expect((await server.children(id))[1].values).toMatchObject({
      filePath: join(home, 'inbox/growing.csv'),
      fileSize: String(size),
    });
    await server.states(id, 'SUCCEEDED SUCCEEDED');
    await server.stop();
    writeFiles(home, { 'inbox/new.csv': 'x' });
    server = await start({ ...server.place, clock: server.clock });
    await expect.poll(afterASecond).toEqual(['old.csv', 'growing.csv', 'new.csv']);
  });
});
