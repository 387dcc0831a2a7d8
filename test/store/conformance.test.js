import { expect, onTestFinished, test } from 'vitest';
import { SILENT } from '#essd/cli/common.js';
import { Committer } from '#essd/engine/commit/committer.js';
import { systemClock } from '#essd/base/clock.js';
import { cancel } from '#essd/model/lifecycle/controls.js';
import { hold } from '#essd/model/lifecycle/hold.js';
import { newRequest } from '#essd/model/request.js';
import { loadSettings } from '#essd/settings/load.js';
import { readLog } from '#essd/store/logs.js';
import { openDatabase } from '#essd/store/open.js';
import { findRequests } from '#essd/store/request-reads.js';
import { createHome } from '../support/home.js';
import { essd } from '../support/server.js';
import { describeStores } from '../support/stores.js';

const draft = (fields) =>
  newRequest(
    { type: 'SINGLETON', definition: '/a/B', revision: 1, submitter: 'ann', scheduledAt: 2 ** 45, ...fields },
    1,
  );

describeStores('the store', (newDatabase) => {
  async function open({ react = async () => {} } = {}) {
    const settings = loadSettings({ home: createHome(), database: await newDatabase() }, {});
    const database = await openDatabase(settings);
    onTestFinished(() => database.close());
    const committer = new Committer({ database, clock: systemClock, logger: SILENT, react, logLimit: 10 });
    const commits = [];
    committer.on('committed', (transitions) => commits.push(transitions.length));
    const find = async (id) => (await database.use((sql) => findRequests(sql, [id])))[0];
    return { settings, database, committer, commits, find };
  }

  test('a request comes back exactly as it went in', async () => {
    const { committer, find } = await open();
    const text = 'NULL "quoted" \\ {a,b} \' ? $1 \r\n 😀';
    const parameters = [{ name: text, value: `\0\ud800${text}`, type: 'STRING' }];
    const stored = await committer.insert(
      draft({ description: text, application: 'NULL', parameters, policy: { retries: 2 }, subscribed: true }),
    );
    expect(await find(stored.id)).toEqual(stored);
    const changed = await committer.change(stored.id, (request) => ({
      ...request,
      message: text,
      progress: { seen: [text] },
    }));
    expect(await find(stored.id)).toEqual(changed);
  });

  test('commits are durable', async () => {
    const { database } = await open();
    const [text, durable] = database.isShared
      ? ['SHOW synchronous_commit', [['on']]]
      : ['SELECT * FROM pragma_journal_mode, pragma_synchronous', [['wal', 2]]];
    expect(await database.use((sql) => sql.prepared(text))).toEqual(durable);
  });

  test('writes that arrive together share one commit, and each caller gets its own id', async () => {
    const { committer, commits, find } = await open();
    const stored = await Promise.all(
      Array.from({ length: 1500 }, (_, index) => committer.insert(draft({ description: String(index) }))),
    );
    expect(commits).toEqual([1500]);
    for (const index of [0, 700, 1499]) expect((await find(stored[index].id)).description).toBe(String(index));
  });

  test('one bad write in a batch fails alone', async () => {
    const { committer, database } = await open();
    const { id } = await committer.insert(draft());
    const results = await Promise.allSettled([
      committer.insert(draft()),
      committer.insert(draft({ owner: 1, lane: 'worker' })),
      committer.change(id, hold),
      committer.change(id, hold),
      committer.change(999, hold),
      committer.transact(() => Promise.reject(new Error('A task fails.'))),
      committer.insert(draft()),
    ]);
    expect(results.map(({ status }) => status === 'fulfilled')).toEqual([true, false, true, false, false, false, true]);
    expect(await database.use((sql) => sql.table('requests').pluck('state').orderBy('id'))).toEqual([
      'HOLD',
      'WAIT',
      'WAIT',
    ]);
  });

  test('a change made on a stale copy is applied to the latest row', async () => {
    const { committer } = await open();
    const known = await committer.insert(draft());
    await committer.change(known.id, hold);
    expect((await committer.change(known.id, cancel, { known })).history).toMatch(/WAIT\n\d+ HOLD\n\d+ CANCELLED\n$/);
    await expect(committer.change(known.id, hold, { known })).rejects.toThrow('is CANCELLED');
  });

  test('a change and its reactions commit together or not at all', async () => {
    const failOnEnd = async (_work, transitions) => {
      if (transitions.some(({ after }) => after.endedAt)) throw new Error('The reaction fails.');
    };
    const { committer, find } = await open({ react: failOnEnd });
    const { id } = await committer.insert(draft());
    await expect(committer.change(id, cancel)).rejects.toThrow('The reaction fails.');
    expect((await find(id)).state).toBe('WAIT');
  });

  test.for(['last', 'followed by another'])(
    'a write that is not waited for fails its transaction, when %s',
    async (place) => {
      const { database } = await open();
      const pause = 'INSERT INTO pauses (node) VALUES (?)';
      const paused = (sql) => sql.prepared('SELECT node FROM pauses');
      const twice = database.transaction(async (sql) => {
        for (const node of ['a', 'a']) await sql.send(pause, [node]);
        if (place !== 'last') await paused(sql);
      });
      await expect(twice).rejects.toThrow(/unique/i);
      await database.transaction((sql) => sql.send(pause, ['b']));
      expect(await database.use(paused)).toEqual([['b']]);
    },
  );

  test('a log is read from any position, and is cut once, with a note', async () => {
    const { committer, database } = await open();
    const { id } = await committer.insert(draft());
    for (const text of ['ab\0d', 'efghij', 'k', 'l'])
      await committer.change(id, (request) => request, { log: Buffer.from(text) });
    const read = async (from) => String(await database.use((sql) => readLog(sql, id, from)));
    expect(await read(0)).toMatch(/^ab\0defghij\n\[The log is cut here.*limits.logBytes.\]\n$/);
    expect(await read(5)).toMatch(/^fghij\n/);
    expect(await read(1000)).toBe('');
  });

  test('a database from a newer version is refused, and left as it is', async () => {
    const { settings, database } = await open();
    await database.use((sql) => sql.table('essd_migrations').insert({ name: '999-future', batch: 2 }));
    const location = ['--home', settings.home, ...(settings.database ? ['--database', settings.database] : [])];
    expect(await essd(['serve', '--port', 0, ...location])).toMatchObject({
      status: 1,
      stderr: expect.stringContaining('made by a newer version of essd'),
    });
    expect(await database.use((sql) => sql.table('users'))).toEqual([]);
  });
});

test.each([
  ['mysql://localhost/essd', 'must be a postgres:// URL or the path of a SQLite file'],
  ['notes.txt', 'file is not a database'],
])('the database %s is refused with the cause', async (database, cause) => {
  const home = createHome({ 'notes.txt': 'Not a database. '.repeat(100) });
  expect(await essd(['serve', '--port', 0, '--home', home, '--database', database])).toMatchObject({
    status: 1,
    stderr: expect.stringContaining(cause),
  });
});
