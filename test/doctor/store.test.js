import { join } from 'node:path';
import Sqlite from 'better-sqlite3';
import { expect, inject, onTestFinished, test } from 'vitest';
import { VERSION } from '#essd/base/version.js';
import { createHome, moduleJob } from '../support/home.js';
import { LIGHT } from '../support/operator.js';
import { pgbouncer, startPgBouncer } from '../support/pgbouncer.js';
import { freePort } from '../support/ports.js';
import { createDatabase, query, startPostgres } from '../support/postgres.js';
import { describeWith } from '../support/programs.js';
import { startReceiver } from '../support/receiver.js';
import { essd, serve } from '../support/server.js';
import { describePostgres, describeStores } from '../support/stores.js';
import { doctor, lines, shiftedClock } from './doctor.js';

const FILES = {
  // A callback is given up at its first failure.
  'essd.yaml': { callbacks: { maxAgeDays: 1e-9 } },
  ...moduleJob('Lost', "export const execute = () => ({ status: 'ERROR_MANUAL_RECOVERY' });", LIGHT),
};

async function start(database, options) {
  const server = await serve(createHome(FILES), { database, ...options });
  onTestFinished(() => server.kill());
  return Object.assign(server, { doctor: (env) => doctor(server.home, { database, env }) });
}

describeStores('essd doctor', (newDatabase) => {
  test('finds work that needs someone, until it has been done', async () => {
    const server = await start(await newDatabase(), { node: 'a' });
    const checks = ['nodes', 'clocks', 'dispatch', 'requests', 'callbacks', 'users'];
    const receiver = await startReceiver({ respond: (response) => response.writeHead(500).end() });
    const [ended, stuck] = [await server.client.submit('Lost'), await server.client.submit('Lost')];
    for (const id of [ended, stuck]) await server.client.until(id, 'ERROR_MANUAL_RECOVERY');
    await server.client.subscribe(ended, receiver.url);
    await server.essd('recover', ended, '--complete', 'SUCCESS');
    await expect.poll(async () => (await server.essd('callbacks')).stdout).toContain('500');
    await server.essd('pause', 'a');
    const report = await server.doctor();
    expect(report.status).toBe(1);
    expect(checks.flatMap(report.of)).toEqual(
      lines(
        /^advice: Dispatch is paused on node a.*essd resume a/,
        /^problem: ERROR_MANUAL_RECOVERY holds 1 request\. .*essd recover/,
        /^problem: 1 callback could not be delivered.*--discard/,
        /^advice: The only user is admin/,
      ),
    );

    await server.essd('resume', 'a');
    await server.essd('recover', stuck, '--force-cancel');
    await server.essd('callbacks', '--discard', 'all');
    await server.addUser('soa', 'submitter');
    expect(await server.doctor()).toMatchObject({ status: 0, passed: expect.arrayContaining(checks), skipped: [] });
  });

  test('finds that dispatch is paused on all nodes', async () => {
    const server = await start(await newDatabase());
    await server.essd('pause');
    expect((await server.doctor()).of('dispatch')).toEqual(lines(/^advice: .*on all nodes.*`essd resume`/));
  });

  test('finds a node of another version, and a store of a later one', async () => {
    const database = await newDatabase();
    const server = await start(database, { node: 'a' });
    const change = async (text) =>
      database ? query(database, text) : new Sqlite(join(server.home, 'data/essd.db')).exec(text).close();
    await change("UPDATE nodes SET version = '0.0.9'");
    expect((await server.doctor()).of('nodes')).toEqual(
      lines(`^problem: Node a runs essd 0.0.9, and this command is essd ${VERSION}`),
    );
    await change('UPDATE nodes SET version = NULL');
    expect((await server.doctor()).of('nodes')).toEqual(lines(/^problem: Node a runs an earlier version/));
    await change("INSERT INTO essd_migrations (name) VALUES ('999-future')");
    expect((await server.doctor()).of('store').at(-1)).toMatch(/^problem: .*newer version/);
  });
});

describePostgres('essd doctor', (newDatabase) => {
  test("compares this machine's clock and each node's with the database's", async () => {
    const [database, clock] = [await newDatabase(), shiftedClock(60_000)];
    const [server] = await Promise.all([start(database, { node: 'a' }), start(database, { node: 'b', ...clock })]);
    expect((await server.doctor(shiftedClock(-6000).env)).of('clocks')).toEqual(
      lines(/^problem: The clock of node b is \d+ seconds ahead.*NTP/, /^advice: .*this machine is \d seconds behind/),
    );
    clock.set(0);
    await expect.poll(async () => (await server.doctor()).of('clocks'), { interval: 500 }).toEqual([]);
  });

  test('makes no store in an empty database', async () => {
    const database = await newDatabase();
    const report = await doctor(createHome(), { database });
    expect([report.status, report.of('store')]).toEqual([0, lines(/^advice: .*holds no store yet/)]);
    expect(await query(database, "SELECT 1 FROM pg_tables WHERE schemaname = 'public'")).toEqual([]);
  });

  test('finds a search path with no schema', async () => {
    const database = `${await newDatabase()}?options=-c%20search_path%3Dnone`;
    expect((await doctor(createHome(), { database })).of('store')[0]).toMatch(/^problem: No schema.*Create the schema/);
  });

  test('says what it can while the database is away, and shows no password', async () => {
    const database = `postgres://essd:hunter2@127.0.0.1:${await freePort()}/essd`;
    const { status, stdout } = await essd(['doctor', '--home', createHome(FILES), '--database', database]);
    expect(stdout).toMatch(/^problem \(store\): Cannot open the database .*ECONNREFUSED.*\n {2}Mend: /);
    expect(stdout).toMatch(/advice \(retention\)[^]*Passed: .*definitions.*\nCould not be checked: nodes, clocks/);
    expect([status, stdout.includes('hunter2')]).toEqual([1, false]);
  });

  test('does not judge a store that the home is not served from', async () => {
    const report = await doctor((await start(await newDatabase())).home);
    expect(report.of('store')).toEqual(lines(/^problem: This home was last served from postgres:.*--database/));
    expect(report.skipped).toContain('nodes');
  });

  test('finds settings of PostgreSQL that lose or refuse writes', async () => {
    const postgres = await startPostgres();
    onTestFinished(() => postgres.remove());
    const database = await createDatabase(postgres.url, "ENCODING 'LATIN1' TEMPLATE template0");
    for (const setting of ['fsync = off', 'synchronous_commit = off', 'default_transaction_read_only = on'])
      await query(postgres.url, `ALTER SYSTEM SET ${setting}`);
    await query(postgres.url, 'SELECT pg_reload_conf()');
    await expect.poll(() => query(database, 'SHOW fsync')).toEqual([{ fsync: 'off' }]);
    expect((await doctor(createHome(), { database })).of('store')).toEqual(
      lines(
        /^problem: The database is read-only/,
        /^problem: .*fsync off.*fsync = on/,
        /^problem: .*synchronous_commit off.*synchronous_commit = on/,
        /^problem: .*LATIN1.*--encoding=UTF8/,
        /no store yet/,
      ),
    );
  });
});

describeWith('PgBouncer or PostgreSQL', pgbouncer && inject('postgresUrl'), 'essd doctor behind PgBouncer', () => {
  test.each([
    ['session', 0, []],
    ['transaction', 1, [/^problem: .*transaction mode.*pool_mode = session/]],
  ])('in %s mode exits with %d, and reads the store', async (mode, status, patterns) => {
    const direct = await createDatabase(inject('postgresUrl'));
    const { home } = await start(direct);
    const report = await doctor(home, { database: await startPgBouncer(direct, { pool_mode: mode }) });
    expect([report.status, report.of('store'), report.skipped]).toEqual([status, lines(...patterns), []]);
    expect(report.passed).toContain('nodes');
  });
});
