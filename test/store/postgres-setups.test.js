import { once } from 'node:events';
import { connect, createServer } from 'node:net';
import { expect, inject, onTestFinished, test } from 'vitest';
import { loadSettings } from '#essd/settings/load.js';
import { notify, takeClusterLock, tryClusterLock } from '#essd/store/dialect.js';
import * as store from '#essd/store/open.js';
import { createAuthority } from '../support/certificates.js';
import { createHome, job, moduleJob } from '../support/home.js';
import { logged, metrics, probe } from '../support/monitor.js';
import { pgbouncer, startPgBouncer } from '../support/pgbouncer.js';
import { freePort } from '../support/ports.js';
import { createDatabase, query, startPostgres } from '../support/postgres.js';
import { describeWith } from '../support/programs.js';
import { Rest } from '../support/rest.js';
import { ADMIN, essd, serve } from '../support/server.js';
import { describePostgres } from '../support/stores.js';

const FILES = moduleJob('Quick', 'export const execute = () => {};', { SYS_EXT_lightweight: true });
const SQL_JOB = job('Sql', 'PlsqlJobType', {
  SYS_EXT_sqlBlock: 'CREATE TABLE made AS SELECT ssl FROM pg_stat_ssl WHERE pid = pg_backend_pid()',
});

async function start(database, { files, ...options } = {}) {
  const server = await serve(createHome({ ...FILES, ...files }), { database, ...options });
  onTestFinished(() => server.kill());
  return server;
}

const settingsFor = (database, files) => loadSettings({ home: createHome(files), database }, {});

async function open(url, files) {
  const database = await store.openDatabase(settingsFor(url, files));
  onTestFinished(() => database.close());
  return database;
}

const tablesIn = (url) => query(url, "SELECT tablename FROM pg_tables WHERE schemaname = 'public'");

describeWith('PgBouncer or PostgreSQL', pgbouncer && inject('postgresUrl'), 'behind PgBouncer', () => {
  const newDatabase = () => createDatabase(inject('postgresUrl'));

  test('in session mode, jobs, searches, the overview, the metrics and commands work', async () => {
    const url = await startPgBouncer(await newDatabase(), { pool_mode: 'session' });
    const server = await start(url);
    const rest = new Rest(server.url, ADMIN);
    expect((await server.client.run('Quick')).state).toBe('SUCCEEDED');
    expect((await rest.client.query()).items).toHaveLength(1);
    expect((await rest.call('GET', '/overview')).status).toBe(200);
    expect(await metrics(server)).toContain('essd_requests{state="READY"} 0');
    expect((await server.essd('ls')).stdout).toContain('/test/Quick');
    expect(await store.inspectDatabase(settingsFor(url))).toMatchObject({ pooler: 'session' });
  });

  test.each([
    { pool_mode: 'transaction' },
    { pool_mode: 'transaction', server_round_robin: 1 },
    { pool_mode: 'statement' },
  ])('%o is refused by name, before anything is written', async (settings) => {
    const direct = await newDatabase();
    const url = await startPgBouncer(direct, settings);
    // So that the pooler has two connections to choose from.
    await Promise.all([0, 1].map(() => query(url, 'SELECT pg_sleep(0.1)')));
    await expect(open(url)).rejects.toThrow(/transaction mode.*pool_mode = session/);
    expect(await tablesIn(direct)).toEqual([]);
  });
});

/** A line to the database whose far end never learns that the node has gone, as when its machine loses power. */
async function startLineWithNoFin(databaseUrl) {
  const [{ port }, sockets] = [new URL(databaseUrl), []];
  const server = createServer((node) => {
    const database = connect(Number(port), '127.0.0.1');
    for (const socket of [node, database]) sockets.push(socket.on('error', () => {}));
    node.pipe(database, { end: false }).pipe(node);
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => (sockets.forEach((socket) => socket.destroy()), void server.close()));
  return databaseUrl.replace(`:${port}/`, `:${server.address().port}/`);
}

describePostgres('a set-up', (newDatabase) => {
  test('a node whose machine died starts again, once its lease has run out', async () => {
    const [database, options] = [await newDatabase(), { node: 'a', env: { ESSD_CLUSTER_LEASE_SECONDS: '6' } }];
    await (await start(await startLineWithNoFin(database), options)).kill();
    const [{ expires_at: lapse }] = await query(database, 'SELECT expires_at FROM nodes');
    const { client } = await start(database, options);
    const [{ started_at: started }] = await query(database, 'SELECT started_at FROM nodes');
    expect(Number(started)).toBeGreaterThan(Number(lapse));
    expect(await client.run('Quick')).toMatchObject({ state: 'SUCCEEDED', processorNode: 'a' });
  });

  test('the database looks for a dead machine after seconds, on every kind of connection', async () => {
    const database = await open(await newDatabase());
    const text = "SELECT current_setting('tcp_keepalives_idle'), current_setting('tcp_user_timeout')";
    expect(await database.use((sql) => sql.prepared(text))).toEqual([['10', '30000']]);
    expect(await database.search(text, [])).toEqual([['10', '30000']]);
  });

  async function twoSchemas() {
    const url = await newDatabase();
    await query(url, 'CREATE SCHEMA live; CREATE SCHEMA trial');
    return ['live', 'trial'].map((schema) => `${url}?options=-c%20search_path%3D${schema}`);
  }

  test('installations in two schemas have their own node names and their own SQL functions', async () => {
    const [live, trial] = await twoSchemas();
    const servers = [await start(live, { node: 'a' }), await start(trial, { node: 'a' })];
    await expect.poll(() => logged(servers[1], /functions are in ess_runtime_trial/)).toHaveLength(1);
    for (const server of servers) await server.addUser('essd', 'admin');
    const submit = (url, schema) =>
      query(url, `SELECT ${schema}.submit_request('/test/Quick', description => $1) AS id`, [schema]);
    await expect(submit(trial, 'ess_runtime')).rejects.toThrow('belongs to the installation in the schema live');
    const ids = [await submit(live, 'ess_runtime'), await submit(trial, 'ess_runtime_trial')];
    for (const [index, [{ id }]] of ids.entries())
      expect((await servers[index].client.until(id)).state).toBe('SUCCEEDED');
    expect(await query(live, 'SELECT description FROM requests')).toEqual([{ description: 'ess_runtime' }]);
    expect(await query(trial, 'SELECT description FROM requests')).toEqual([{ description: 'ess_runtime_trial' }]);
  });

  test("installations in two schemas neither wait for each other's locks nor hear each other's notices", async () => {
    const [live, trial] = await Promise.all((await twoSchemas()).map((url) => open(url)));
    const isFree = (database) => database.transaction((sql) => tryClusterLock(sql, 'requests'));
    await live.transaction(async (sql) => {
      await takeClusterLock(sql, 'requests');
      expect([await isFree(live), await isFree(trial)]).toEqual([false, true]);
    });
    const heard = [];
    const presence = await trial.attend('a', console, (notice) => heard.push(notice));
    onTestFinished(() => presence.leave());
    await live.transaction((sql) => notify(sql, 'live'));
    await trial.transaction((sql) => notify(sql, 'trial'));
    await expect.poll(() => heard).toEqual(['trial']);
  });

  test('a search path with no schema is refused', async () => {
    await expect(open(`${await newDatabase()}?options=-c%20search_path%3Dnone`)).rejects.toThrow(
      'No schema of the search_path',
    );
  });

  test('a LATIN1 database is refused, unless it has a store already', async () => {
    const url = await createDatabase(inject('postgresUrl'), "ENCODING 'LATIN1' TEMPLATE template0");
    await expect(open(url)).rejects.toThrow(/encoding is LATIN1.*--encoding=UTF8/);
    expect(await tablesIn(url)).toEqual([]);
    await query(url, 'CREATE TABLE essd_migrations (id serial, name text, batch int, migration_time timestamptz)');
    const server = await start(url);
    await expect.poll(() => logged(server, /encoding is LATIN1/)).toHaveLength(1);
  });

  test('TLS is checked against the private CA, and the URLs of 0.1.0 mean what they did', async () => {
    const authority = createAuthority();
    const postgres = await startPostgres(authority.issue('db'));
    onTestFinished(() => postgres.remove());
    const trusting = { 'essd.yaml': { security: { authorities: [authority.certFile] } } };
    const usesTls = async (parameters, files) => {
      const database = await open(postgres.url + parameters, files);
      const text = 'SELECT ssl FROM pg_stat_ssl WHERE pid = pg_backend_pid()';
      const rows = await database.use((sql) => sql.prepared(text));
      expect(await database.search(text, [])).toEqual(rows);
      return rows[0][0];
    };
    for (const parameters of ['?sslmode=require', '?sslmode=verify-full', '?ssl=true'])
      expect(await usesTls(parameters, trusting)).toBe(true);
    for (const parameters of [
      '?sslmode=no-verify',
      `?sslrootcert=${authority.certFile}`,
      '?uselibpqcompat=true&sslmode=require',
    ])
      expect(await usesTls(parameters)).toBe(true);
    for (const parameters of ['', '?sslmode=disable']) expect(await usesTls(parameters, trusting)).toBe(false);
    for (const mode of ['prefer', 'require', 'verify-ca'])
      await expect(usesTls(`?sslmode=${mode}`)).rejects.toThrow('list it in security.authorities');
    await expect(usesTls('?sslmode=require&host=localhost', trusting)).rejects.toThrow('localhost');
    expect(await store.inspectDatabase(settingsFor(`${postgres.url}?sslmode=require`, trusting))).toMatchObject({
      ...{ pooler: 'none', tls: true, encoding: 'UTF8', fsync: true, synchronousCommit: 'on' },
      ...{ readOnly: false, schema: 'public', hasStore: true },
    });
  });

  test('a SQL job reaches the store as the server does: among several hosts, and with the private CA', async () => {
    const authority = createAuthority();
    const postgres = await startPostgres(authority.issue('db'));
    onTestFinished(() => postgres.remove());
    const url = `${postgres.url.replace('@', `@127.0.0.1:${await freePort()},`)}?sslmode=verify-full`;
    const settings = { security: { authorities: [authority.certFile] } };
    const { client } = await start(url, { files: { ...SQL_JOB, 'essd.yaml': settings } });
    expect(await client.run('Sql')).toMatchObject({ state: 'SUCCEEDED' });
    expect(await query(postgres.url, 'SELECT ssl FROM made')).toEqual([{ ssl: true }]);
  });

  test('of several hosts the writable one is used, also after a failover', async () => {
    const [first, second] = [await newDatabase(), await startPostgres()];
    onTestFinished(() => second.remove());
    const name = new URL(first).pathname.slice(1);
    const copy = second.url.replace(/\w+$/, name);
    await query(second.url, `CREATE DATABASE ${name}`);
    const ports = [await freePort(), new URL(copy).port, new URL(first).port];
    const url = `postgres://essd@${ports.map((port) => `127.0.0.1:${port}`)}/${name}?target_session_attrs=read-write`;
    const setReadOnly = (admin, value) =>
      query(admin, `ALTER DATABASE ${name} SET default_transaction_read_only = ${value}`);
    // A store with the same definitions and users stands in for a standby.
    await (await start(copy)).kill();
    await setReadOnly(second.url, true);
    const server = await start(url);
    expect((await server.client.run('Quick')).state).toBe('SUCCEEDED');
    const count = async (database) => (await query(database, 'SELECT id FROM requests')).length;
    expect([await count(first), await count(copy)]).toEqual([1, 0]);
    const listed = await essd([
      'ls',
      '--home',
      createHome(),
      '--database',
      `postgres://essd@/${name}?host=${ports.map(() => '127.0.0.1')}&port=${ports}`,
    ]);
    expect(listed.stdout).toContain('/test/Quick');

    await setReadOnly(inject('postgresUrl'), true);
    await query(inject('postgresUrl'), 'SELECT pg_terminate_backend(pid) FROM pg_stat_activity WHERE datname = $1', [
      name,
    ]);
    await expect.poll(() => probe(server)).toMatch(/^503/);
    await expect(open(url)).rejects.toThrow(/No host takes writes.*ECONNREFUSED.*read-only.*read-only/);
    await setReadOnly(second.url, false);
    await expect.poll(() => probe(server)).toBe('200 ready');
    expect((await server.client.run('Quick')).state).toBe('SUCCEEDED');
    expect([await count(first), await count(copy)]).toEqual([1, 1]);
  });
});
