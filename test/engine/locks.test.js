import { afterEach, describe, expect, test } from 'vitest';
import { readHistory } from '#essd/model/history.js';
import { incompatibility, jobSet, resource } from '../support/definitions.js';
import { moduleJob } from '../support/home.js';
import { LIGHT, openJob, quickJob, sharedOperator } from '../support/operator.js';
import { describeStores } from '../support/stores.js';

const OPEN = ['Open', 'Load', 'Backup', 'Solo', 'Left', 'Right', 'Both', 'Small', 'Big', 'InA', 'InB'];
const FILES = Object.assign(
  {},
  ...OPEN.map((name) => openJob(name)),
  openJob('Post', { ledger: { value: 1, type: 'long' } }),
  quickJob('Reader'),
  moduleJob(
    'Spawner',
    "export const execute = (c) => (c.resumed ? undefined : c.submit('/test/Big').then(() => 'PAUSE'));",
    LIGHT,
  ),
  jobSet('A', 'serial', { first: { job: 'Open' }, then: { job: 'InB' } }),
  jobSet('B', 'serial', { first: { job: 'Open' }, then: { job: 'InA' } }),
  jobSet('Own', 'serial', { first: { job: 'Open' }, then: { job: 'InA' } }),
  jobSet('Locked', 'serial', { solo: { job: 'Solo' } }),
  incompatibility('Quiet', ['Load', 'Backup']),
  incompatibility('Readers', ['Reader', 'Backup']),
  incompatibility('One', ['Solo'], { self: ['Solo'] }),
  incompatibility('PerLedger', ['Post'], { property: 'ledger', self: ['Post'] }),
  incompatibility('L', ['Left', 'Both'], { self: ['Left'] }),
  incompatibility('R', ['Right', 'Both'], { self: ['Right'] }),
  incompatibility('OfA', ['A', 'Own', 'InA']),
  incompatibility('OfB', ['B', 'InB', 'Locked']),
  incompatibility('OneSpawner', ['Spawner'], { self: ['Spawner'] }),
  resource('Pool', 3, { Small: 1, Big: 3, Spawner: 2 }),
);

describeStores('locks', (newDatabase) => {
  const operator = sharedOperator(FILES, newDatabase);
  const ask = (text) => operator.server.core.database.use((sql) => sql.prepared(text));

  async function startAll(...names) {
    const ids = [];
    for (const name of names) ids.push(await operator.start(...[name].flat()));
    return ids;
  }

  /** A request that has been handed its locks is READY for a moment. */
  const expectStates = (ids, states) => expect.poll(() => operator.states(...ids)).toEqual(states.split(' '));

  afterEach(async () => {
    const live = (await ask('SELECT id FROM requests WHERE ended_at IS NULL AND parent_id IS NULL')).flat();
    await Promise.all(live.map((id) => operator.control('cancel', id)));
    for (const id of live) await operator.until(id);
    expect(await ask('SELECT key FROM locks UNION SELECT key FROM lock_waits')).toEqual([]);
  });

  describe('an incompatibility', () => {
    test('keeps its jobs apart, though not from their own kind, and says who blocks', async () => {
      const ids = await startAll('Load', 'Load', 'Backup');
      await expectStates(ids, 'RUNNING RUNNING BLOCKED');
      const reason = `the incompatibility /test/Quiet, held by requests ${ids[0]}, ${ids[1]}`;
      expect(await operator.waitingFor(ids[2])).toBe(reason);
      expect(readHistory((await operator.get(ids[2])).history).at(-1)).toMatchObject({
        state: 'BLOCKED',
        note: reason,
      });
      await operator.finish(ids[0]);
      expect(await operator.waitingFor(ids[2])).toBe(`the incompatibility /test/Quiet, held by request ${ids[1]}`);
      await operator.finish(ids[1], 'ERROR');
      await expectStates(ids, 'SUCCEEDED ERROR RUNNING');
    });

    test('of a domain compares the values by their type', async () => {
      const ids = await startAll(['Post', { ledger: 7 }], ['Post', { ledger: '007' }], ['Post', { ledger: 8 }]);
      await expectStates(ids, 'RUNNING BLOCKED RUNNING');
      expect(await operator.waitingFor(ids[1])).toContain('/test/PerLedger for "7"');
    });

    test('is handed on by priority, and then by age', async () => {
      const ids = await startAll('Solo', 'Solo', 'Solo', ['Solo', { SYS_priority: 9 }]);
      await operator.finish(ids[0]);
      await expectStates(ids, 'SUCCEEDED BLOCKED BLOCKED RUNNING');
      await operator.finish(ids[3]);
      await expectStates(ids, 'SUCCEEDED RUNNING BLOCKED SUCCEEDED');
    });

    test('lets a long line through at once', async () => {
      const backup = await operator.start('Backup');
      const ids = await Promise.all(Array.from({ length: 60 }, () => operator.start('Reader')));
      await operator.finish(backup);
      expect(await operator.states(...ids)).not.toContain('BLOCKED');
      await Promise.all(ids.map((id) => operator.until(id)));
    });

    test.for([
      ['ERROR', 'ERROR_AUTO_RETRY'],
      ['ERROR_MANUAL_RECOVERY', 'ERROR_MANUAL_RECOVERY'],
    ])('is kept after %s, until a final state', async ([status, state]) => {
      const ids = await startAll(['Solo', { SYS_retries: 1 }], 'Solo');
      await operator.finish(ids[0], status);
      await expectStates(ids, `${state} BLOCKED`);
      await operator.control('cancel', ids[0]);
      await expectStates(ids, 'CANCELLED RUNNING');
    });

    test('passes over a waiter that is held, cancelled or expired', async () => {
      const ids = await startAll('Solo', 'Solo', 'Solo', ['Solo', { SYS_requestExpiration: 1 }], 'Solo');
      await operator.control('hold', ids[1]);
      await operator.control('cancel', ids[2]);
      operator.server.clock.advance(60_000);
      await operator.until(ids[3]);
      await operator.finish(ids[0]);
      await operator.control('release', ids[1]);
      await expectStates(ids, 'SUCCEEDED BLOCKED CANCELLED EXPIRED RUNNING');
    });
  });

  describe('a resource', () => {
    test('is shared out in units, and says who has them', async () => {
      const ids = await startAll('Small', 'Small', 'Small', 'Small');
      await expectStates(ids, 'RUNNING RUNNING RUNNING BLOCKED');
      expect(await operator.waitingFor(ids[3])).toBe(
        `1 unit of the resource /test/Pool, held by requests ${ids.slice(0, 3).join(', ')}`,
      );
    });

    test('is given back by a paused request, which keeps its incompatibility', async () => {
      const ids = await startAll('Spawner', 'Spawner');
      await expectStates(ids, 'PAUSED BLOCKED');
      await operator.finish((await operator.children(ids[0]))[0].id);
      await expectStates(ids, 'SUCCEEDED PAUSED');
    });
  });

  describe('a waiter', () => {
    test.for([
      ['Small', 'Big'],
      ['Load', 'Backup'],
    ])('holds up no %s at first, and is not starved by them', async ([small, big]) => {
      const ids = await startAll(small, big, small);
      await expectStates(ids, 'RUNNING BLOCKED RUNNING');
      await operator.finish(ids[0]);
      ids.push(await operator.start(small));
      expect(await operator.waitingFor(ids[3])).toContain(`reserved by request ${ids[1]}`);
      await operator.finish(ids[2]);
      await expectStates(ids, 'SUCCEEDED RUNNING SUCCEEDED BLOCKED');
    });

    test('gives up its reservation when it is cancelled', async () => {
      const ids = await startAll('Small', 'Small', 'Big');
      await operator.finish(ids[0]);
      ids.push(await operator.start('Small'));
      await operator.control('cancel', ids[2]);
      await expectStates(ids, 'SUCCEEDED RUNNING CANCELLED RUNNING');
    });

    test('takes two locks together, even if they are never free at the same time', async () => {
      const ids = await startAll('Left', 'Both', 'Right', 'Left', 'Right');
      await expectStates(ids, 'RUNNING BLOCKED RUNNING BLOCKED BLOCKED');
      await operator.finish(ids[0]);
      await operator.finish(ids[2]);
      await expectStates(ids, 'SUCCEEDED RUNNING SUCCEEDED BLOCKED BLOCKED');
      await operator.finish(ids[1]);
      await expectStates(ids.slice(3), 'RUNNING RUNNING');
    });

    test('is not overtaken by the later steps of sets that hold other locks', async () => {
      const ids = await startAll('Solo', 'Solo');
      ids.push((await operator.until(await operator.step(await operator.start('Locked'), 'solo'), 'BLOCKED')).id);
      await operator.finish(ids[0]);
      await expectStates(ids, 'SUCCEEDED RUNNING BLOCKED');
    });
  });

  describe('a tree', () => {
    test('shares its locks with its steps, and with nobody else', async () => {
      const [set, outsider] = await startAll('Own', 'InA');
      await operator.finish(await operator.step(set, 'first'));
      const step = await operator.step(set, 'then');
      await expectStates([step, outsider], 'RUNNING BLOCKED');
      await operator.finish(step);
      await expectStates([set, outsider], 'SUCCEEDED RUNNING');
    });

    test.for(['older', 'younger'])('gives way to an older one in a deadlock that the %s closes', async (last) => {
      const [older, younger] = await startAll('A', 'B');
      for (const set of last === 'older' ? [younger, older] : [older, younger]) {
        await operator.finish(await operator.step(set, 'first'));
        await operator.until(await operator.step(set, 'then'), 'BLOCKED', 'RUNNING');
      }
      expect(await operator.until(younger)).toMatchObject({
        state: 'ERROR',
        message: expect.stringContaining(`Deadlock: this request waited for a lock of request ${older}`),
      });
      await operator.finish(await operator.step(older, 'then'));
      expect((await operator.until(older)).state).toBe('SUCCEEDED');
    });
  });
});
