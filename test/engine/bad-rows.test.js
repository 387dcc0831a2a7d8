import { randomBytes } from 'node:crypto';
import { join } from 'node:path';
import Sqlite from 'better-sqlite3';
import { expect, onTestFinished, test } from 'vitest';
import { startEssd } from '#essd/index.js';
import { begin, executing, restOf } from '../runner/jobs.js';
import { incompatibility } from '../support/definitions.js';
import { embed } from '../support/embedded.js';
import { createHome } from '../support/home.js';
import { meetingPlace } from '../support/jobs.js';
import { LIGHT, openJob, Operator, quickJob } from '../support/operator.js';
import { query } from '../support/postgres.js';
import { buildRelease, hasRelease } from '../support/released.js';
import { serve } from '../support/server.js';
import { describePostgres, describeStores } from '../support/stores.js';

const FILES = {
  ...quickJob('Quick'),
  ...openJob('Solo'),
  ...incompatibility('OneAtATime', ['Solo'], { self: ['Solo'] }),
  ...executing('Pays', `mark(c, 'up'); await gate(c); mark(c, 'paid');`, { ...LIGHT, SYS_EXT_restartable: true }),
  ...executing('Marks', `mark(c, c.requestId);`, LIGHT),
};
const POISON = { description: 'poison' };
const SET_ASIDE = { state: 'ERROR_MANUAL_RECOVERY', message: expect.stringMatching(/has been set aside: .*poisoned/s) };

/** Works on the store from outside, as a database's administrator would. */
function outside(home, database) {
  const run = async (text) => {
    if (database) return query(database, text);
    const file = new Sqlite(join(home, 'data/essd.db'));
    file.exec(text).close();
  };
  return {
    run,
    /** The database refuses each write to the request that is described as poison, where the condition holds. */
    refuse(when, event = 'UPDATE') {
      const trigger = `CREATE TRIGGER poison BEFORE ${event} ON requests FOR EACH ROW WHEN (OLD.description = 'poison' AND ${when})`;
      if (!database) return run(`${trigger} BEGIN SELECT RAISE(ABORT, 'poisoned'); END`);
      return run(`CREATE FUNCTION poison() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN RAISE 'poisoned'; END $$;
        ${trigger} EXECUTE FUNCTION poison()`);
    },
  };
}

describeStores('one bad row', (newDatabase) => {
  async function start(settings) {
    const [home, database] = [createHome(FILES), await newDatabase()];
    const server = await embed(home, { database, ...settings });
    return { server, home, database, operator: new Operator(server), store: outside(home, database) };
  }

  /** Three requests that become due together. The second is the poisoned one. */
  async function dueTogether({ server, operator }) {
    const start = server.clock.now() + 1000;
    const ids = [];
    for (const fields of [{}, POISON, {}]) ids.push(await operator.submit('Quick', {}, { start, ...fields }));
    return { bad: ids[1], good: [ids[0], ids[2]] };
  }

  async function expectToEnd({ server, operator }, ids) {
    server.clock.advance(1000);
    for (const id of ids) expect((await operator.until(id)).state).toBe('SUCCEEDED');
  }

  test('that is due is set aside with its cause, the others start, and an operator ends it', async () => {
    const world = await start();
    const [{ operator, server }, { bad, good }] = [world, await dueTogether(world)];
    await world.store.refuse("NEW.state IN ('READY', 'RUNNING')");
    await expectToEnd(world, good);
    expect(await operator.get(bad)).toMatchObject(SET_ASIDE);
    expect(await operator.waitingFor(bad)).toBe(`an operator (essd recover ${bad})`);
    expect(server.errors).toMatchObject([{ requestId: bad }]);
    expect((await operator.control('recover', bad, { action: 'forceCancel' })).state).toBe('CANCELLED');
  });

  test('that refuses every write is passed over', async () => {
    const world = await start();
    const { bad, good } = await dueTogether(world);
    await world.store.refuse('TRUE');
    await expectToEnd(world, [...good, await world.operator.submit('Quick')]);
    expect(world.server.errors).toMatchObject([{ requestId: bad, reason: expect.stringContaining('poisoned') }]);
  });

  test('that cannot be read is set aside, with what it held', async () => {
    const world = await start();
    const { bad, good } = await dueTogether(world);
    await world.store.run(`UPDATE requests SET parameters = '[{"name' WHERE id = ${bad}`);
    await expectToEnd(world, good);
    expect(await world.operator.get(bad)).toMatchObject({
      state: SET_ASIDE.state,
      detail: expect.stringContaining('[{"name'),
    });
    await world.operator.control('recover', bad, { action: 'rerun' });
    expect((await world.operator.until(bad)).state).toBe('SUCCEEDED');
  });

  test('at the head of a queue does not hold up those behind it', async () => {
    const { server, operator, store } = await start();
    const client = restOf(server);
    await client.operations.pause();
    const [bad, good] = [await operator.submit('Quick', {}, POISON), await operator.submit('Quick')];
    await store.refuse("NEW.state = 'RUNNING'");
    await client.operations.resume();
    expect((await operator.until(good)).state).toBe('SUCCEEDED');
    expect(await operator.get(bad)).toMatchObject(SET_ASIDE);
  });

  test('whose outcome cannot be stored is not run again', async () => {
    const [{ operator, store }, place] = [await start(), meetingPlace()];
    const id = await operator.submit('Pays', { dir: place.dir }, POISON);
    await store.refuse('NEW.ended_at IS NOT NULL');
    place.open();
    const request = await operator.until(id, SET_ASIDE.state);
    expect(request).toMatchObject(SET_ASIDE);
    expect([request.message, place.marks()]).toEqual([
      expect.stringContaining('would have become SUCCEEDED'),
      ['up', 'paid'],
    ]);
  });

  test('that waits for a lock does not keep its holder from ending', async () => {
    const { operator, store } = await start();
    const holder = await operator.start('Solo');
    const [bad, good] = [await operator.start('Solo', {}, POISON), await operator.start('Solo')];
    await operator.until(holder, 'ExecuteAsyncWait');
    await store.refuse("NEW.state = 'READY'");
    await operator.control('cancel', holder);
    expect((await operator.until(holder)).state).toBe('CANCELLED');
    expect((await operator.until(good, 'RUNNING')).state).toBe('RUNNING');
    expect(await operator.get(bad)).toMatchObject(SET_ASIDE);
  });

  test('that cannot be purged does not stop retention', async () => {
    const world = await start({ 'retention.days': 1 });
    const { bad, good } = await dueTogether(world);
    await expectToEnd(world, [bad, ...good]);
    await world.store.refuse('TRUE', 'DELETE');
    world.server.clock.advance(2 * 24 * 3600 * 1000);
    const kept = async () => (await restOf(world.server).query()).items.map(({ requestId }) => requestId);
    await expect.poll(kept).toEqual([bad]);
  });

  test('that a dead server held does not keep the next from starting', async () => {
    const [home, database, place] = [createHome(FILES), await newDatabase(), meetingPlace()];
    const first = await serve(home, { database, node: 'a' });
    const bad = await restOf(first).submit({
      jobDefinitionId: '/test/Pays',
      requestParameters: { dir: place.dir },
      ...POISON,
    });
    const [good] = [await begin(first, 'Pays'), await place.mark()];
    await first.kill();
    await outside(home, database).refuse("NEW.state = 'READY'");
    const second = await serve(home, { database, node: 'a' });
    good.open();
    expect((await second.client.until(good.id)).state).toBe('SUCCEEDED');
    expect(await restOf(second).get(bad)).toMatchObject(SET_ASIDE);
  });
});

describePostgres('a store of release 0.1.0', (newDatabase) => {
  test.skipIf(!hasRelease('0.1.0'))(
    'opens with labels too long for its indexes, and keeps them whole',
    { timeout: 180_000 },
    async () => {
      const [home, database, place] = [createHome(FILES), await newDatabase(), meetingPlace()];
      const old = await serve(home, { database, node: 'a', program: buildRelease('0.1.0') });
      const [ecid, flowId] = [0, 1].map(() => randomBytes(2250).toString('base64'));
      const id = await restOf(old).submit({
        jobDefinitionId: '/test/Pays',
        requestParameters: { dir: place.dir },
        ecid,
        flowId,
      });
      await place.mark();
      await old.kill();
      place.open();
      const client = restOf(await serve(home, { database, node: 'a' }));
      expect(await client.wait(id)).toMatchObject({ state: 'SUCCEEDED', ecid, flowId });
      expect((await client.query({ q: `ecid eq "${ecid}"` })).items).toMatchObject([{ requestId: id }]);
    },
  );
});

test('a logger or a listener that throws after a commit repeats nothing', async () => {
  const [home, place] = [createHome(FILES), meetingPlace()];
  const fail = () => {
    throw new Error('broken');
  };
  const logger = { debug: fail, info: fail, warn: fail, error: fail };
  const { client, stop } = await startEssd({ home, settings: { port: 0 }, logger });
  onTestFinished(stop);
  const submit = () => client.submit({ jobDefinitionId: '/test/Marks', requestParameters: { dir: place.dir } });
  const ids = await Promise.all(Array.from({ length: 80 }, submit));
  await Promise.all(ids.map((id) => client.wait(id)));
  expect(place.marks().map(Number).sort()).toEqual(ids.sort());

  const server = await embed(createHome(FILES));
  server.core.committer.prependListener('committed', fail);
  expect((await new Operator(server).run('Quick')).id).toBe(1);
  expect((await restOf(server).query()).items).toMatchObject([{ state: 'SUCCEEDED' }]);
});
