import { execFileSync } from 'node:child_process';
import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import Sqlite from 'better-sqlite3';
import { expect, test } from 'vitest';
import { createHome, moduleJob } from '../support/home.js';
import { postgresFolder } from '../support/postgres.js';
import { essd, serve } from '../support/server.js';
import { describePostgres } from '../support/stores.js';

const FILES = moduleJob('Quick', 'export const execute = () => {};', { SYS_EXT_lightweight: true });
const refusal = (words) => ({ status: 1, stderr: expect.stringContaining(words) });

/** The store has request 1 from before the backup, and has forgotten request 2. */
async function expectRestored({ client, essd: run }, nextId) {
  expect(await client.state(1)).toBe('SUCCEEDED');
  const id = await client.submit('Quick');
  expect([Number(id), await client.state(id)]).toEqual([nextId, 'READY']);
  await expect(client.state(2)).rejects.toThrow('request 2');
  expect((await run('audit')).stdout).toContain(`with request ids from ${nextId}`);
  await run('resume');
  expect((await client.until(id)).state).toBe('SUCCEEDED');
}

test('a SQLite backup is restored with a gap in the ids and dispatch paused, and the old store is kept', async () => {
  const [home, backup] = [createHome(FILES), join(createHome(), 'backup.db')];
  const old = await serve(home);
  await old.client.run('Quick');
  await old.essd('backup', backup);
  await old.client.run('Quick');
  expect(await old.essd('restore', backup)).toMatchObject(refusal('Stop it before you restore.'));
  // Killed, so that request 2 is only in the write-ahead log.
  await old.kill();
  expect(await old.essd('restore', join(home, 'data/essd.db'))).toMatchObject(refusal('is the store itself'));
  const before = readFileSync(backup);
  const [, kept] = /is now (.*)/.exec((await old.essd('restore', backup)).stdout);
  await expectRestored(await serve(home), 1_000_003);
  expect(readFileSync(backup).equals(before)).toBe(true);
  expect(await (await serve(createHome(FILES), { database: kept })).client.state(2)).toBe('SUCCEEDED');
});

test('a bad backup changes nothing, and a good one replaces a damaged store or none', async () => {
  const [source, folder] = [createHome(), createHome({ 'notes.txt': 'Not a database. '.repeat(100) })];
  await essd(['init', source]);
  await essd(['backup', join(folder, 'good.db'), '--home', source]);
  const good = readFileSync(join(folder, 'good.db'));
  writeFileSync(join(folder, 'cut.db'), good.subarray(0, good.length / 2));
  writeFileSync(join(folder, 'newer.db'), good);
  new Sqlite(join(folder, 'newer.db')).exec("INSERT INTO essd_migrations (name) VALUES ('999-future')").close();
  new Sqlite(join(folder, 'other.db')).exec('CREATE TABLE other (id)').close();

  const damaged = createHome({ 'data/essd.db': 'Damaged. '.repeat(1000) });
  const restore = (home, name, ...rest) => essd(['restore', join(folder, name), '--home', home, ...rest]);
  for (const [name, words] of Object.entries({
    'missing.db': 'There is no backup at',
    '.': 'is a folder',
    'notes.txt': 'not a sound SQLite file',
    'cut.db': 'not a sound SQLite file',
    'other.db': 'holds no essd store',
    'newer.db': 'newer version',
  })) {
    expect(await restore(damaged, name)).toMatchObject(refusal(words));
  }
  expect(readdirSync(join(damaged, 'data'))).toEqual(['essd.db', 'essd.db.lock']);
  for (const home of [damaged, createHome()]) {
    const { stdout } = await restore(home, 'good.db', '--gap', 50);
    expect(stdout).toContain('gets the id 51.');
    const kept = /is now (.*)/.exec(stdout)?.[1];
    expect(kept && readFileSync(kept, 'utf8')).toBe(home === damaged ? 'Damaged. '.repeat(1000) : undefined);
    expect((await essd(['submit', '/demo/Report', '--home', home])).stdout).toContain('51');
  }
});

describePostgres('restore', (newDatabase) => {
  test('prepares a database that pg_restore has filled, unless a server is on it', async () => {
    const [home, database, restored] = [createHome(FILES), await newDatabase(), await newDatabase()];
    const old = await serve(home, { database });
    await old.client.run('Quick');
    const input = execFileSync(join(postgresFolder, 'pg_dump'), ['--format=custom', database]);
    await old.client.run('Quick');
    expect(await old.essd('restore')).toMatchObject(refusal('Stop all nodes first'));
    const restore = (...rest) => essd(['restore', '--home', home, '--database', restored, ...rest]);
    expect(await restore('essd.dump')).toMatchObject(refusal('give no file'));
    expect(await restore()).toMatchObject(refusal('Fill it with pg_restore first'));
    execFileSync(join(postgresFolder, 'pg_restore'), ['--dbname', restored], { input });
    expect(await restore()).toMatchObject({ status: 0, stderr: '' });
    await expectRestored(await serve(home, { database: restored }), 1_000_002);
  });
});
