import { statSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import Sqlite from 'better-sqlite3';
import { describe, expect, onTestFinished, test } from 'vitest';
import { UnavailableError } from '#essd/base/errors.js';
import { startEssd } from '#essd/index.js';
import { Metrics } from '#essd/server/metrics.js';
import { loadSettings } from '#essd/settings/load.js';
import { openDatabase } from '#essd/store/open.js';
import { purgeRequests } from '#essd/store/request-writes.js';
import { startDatabaseProxy } from '../support/database-proxy.js';
import { embed } from '../support/embedded.js';
import { createHome } from '../support/home.js';
import { metrics, probe } from '../support/monitor.js';
import { query, startPostgres } from '../support/postgres.js';
import { Rest } from '../support/rest.js';
import { ADMIN } from '../support/server.js';
import { describePostgres, describeStores } from '../support/stores.js';
import { expectOutage, expectRecovery, FILES, start } from './outages.js';

const MIB = 1024 * 1024;

describe('a SQLite store', () => {
  async function open() {
    const database = await openDatabase(loadSettings({ home: createHome() }, {}));
    onTestFinished(() => database.close());
    return database;
  }

  test.each([
    ['full', 'max_page_count = 1', 'max_page_count = 100000'],
    ['read-only', 'query_only = 1', 'query_only = 0'],
  ])('that is %s is down until it takes a write, and tells when that was', async (kind, harm, mend) => {
    const database = await open();
    const { health } = database;
    const run = (text) => database.use((sql) => sql.prepared(text));
    expect([health.lastOutageEnd, health.upFor]).toEqual([-Infinity, Infinity]);
    await run(`PRAGMA ${harm}`);
    await expect(run('INSERT INTO logs VALUES (1, 0, zeroblob(100000))')).rejects.toThrow(`is ${kind}`);
    await sleep(2000);
    expect([health.outage.kind, health.upFor]).toEqual([kind, 0]);
    const mended = performance.now();
    await run(`PRAGMA ${mend}`);
    await expect.poll(() => health.outage).toBeUndefined();
    expect(health.lastOutageEnd).toBeGreaterThan(mended);
    expect(await run('SELECT count(*) FROM logs')).toEqual([[0]]);
  });

  test('that may not grow still has room for a purge and its entry in the audit trail', async () => {
    const database = await open();
    await database.use((sql) => sql.prepared('PRAGMA max_page_count = 1'));
    const entry = (sql) =>
      sql.prepared("INSERT INTO audit (at, actor, action, subject) VALUES (0, '', '', zeroblob(9000))");
    await expect(database.transaction(entry)).rejects.toThrow('is full');
    await database.transaction((sql) => purgeRequests(sql, [1]).then(() => entry(sql)));
    expect(await database.use((sql) => sql.table('audit'))).toHaveLength(1);
  });

  test('that another program has locked answers probes and reads while a write waits', async () => {
    const server = await start();
    const { requestId } = await server.client.run('Quick');
    const other = new Sqlite(join(server.home, 'data/essd.db'));
    onTestFinished(() => void other.close());
    other.exec('BEGIN IMMEDIATE');
    const waiting = server.api.submit('/test/Quick');
    await sleep(300);
    expect([await probe(server, '/healthz'), await server.client.state(requestId)]).toEqual(['200 ok', 'SUCCEEDED']);
    // Had those answers waited for the write, it would have been refused by now.
    other.exec('COMMIT');
    expect(await waiting).toBe(Number(requestId) + 1);
    await server.client.until(await waiting);

    other.exec('BEGIN IMMEDIATE');
    await expect(server.api.submit('/test/Quick')).rejects.toThrow('locked by another program');
    await expectOutage(server, 'locked', 'locked by another program');
    other.exec('COMMIT');
    await expectRecovery(server, /database is locked/);
  });

  test('has its write-ahead log cut back, also when the server is idle', async () => {
    const server = await start();
    const file = join(server.home, 'data/essd.db');
    const other = new Sqlite(file);
    other.prepare('INSERT INTO logs VALUES (999, 0, zeroblob(?))').run(20 * MIB);
    other.close();
    await expect.poll(() => statSync(`${file}-wal`).size).toBeLessThanOrEqual(8 * MIB);
    expect(statSync(file).size).toBeGreaterThan(20 * MIB);
  });
});

describePostgres('a store', (newDatabase) => {
  test('that turns read-only says so from the first refused write, and comes back by itself', async () => {
    const postgres = await startPostgres();
    onTestFinished(() => postgres.remove());
    const server = await start(postgres.url);
    const setReadOnly = async (value) => {
      await query(postgres.url, `ALTER SYSTEM SET default_transaction_read_only = ${value}`);
      await query(postgres.url, 'SELECT pg_reload_conf()');
      await expect
        .poll(() => query(postgres.url, 'SHOW transaction_read_only'))
        .toEqual([{ transaction_read_only: value }]);
    };
    await setReadOnly('on');
    await expect(server.api.submit('/test/Quick')).rejects.toThrow('is read-only');
    await expectOutage(server, 'read-only', 'is read-only');
    expect((await server.essd('pause')).stderr).toMatch(/is read-only.* The cause: cannot execute/);
    await sleep(2000);
    expect(await probe(server)).toMatch(/^503 .*is read-only/);
    await setReadOnly('off');
    await expectRecovery(server, /read-only transaction/);
  });

  test('that is away says so, also in the metrics, to a scraper that is known', async () => {
    const proxy = await startDatabaseProxy(await newDatabase());
    onTestFinished(proxy.close);
    const server = await start(proxy.url);
    await metrics(server);
    proxy.down();
    await expect(server.api.query()).rejects.toMatchObject({ status: 503 });
    await expectOutage(server, 'away', 'is unavailable');
    expect(await metrics(server)).not.toContain('essd_requests{');
    const stranger = new Rest(server.url, { ...ADMIN, password: 'wrong' }).soap;
    expect(await metrics({ ...server, client: stranger })).not.toContain('essd_database_up');
    proxy.up();
    await expectRecovery(server, /terminated|ECONNRESET|EPIPE|not queryable/);
  });

  test('logs the cause of a search that fails, and stays ready', async () => {
    const { core, warnings, url } = await embed(createHome(), { database: await newDatabase() });
    const search = (text) => core.database.search(text, []);
    await expect(search('SELECT pg_terminate_backend(pg_backend_pid())')).rejects.toThrow('is unavailable (57P01)');
    await expect
      .poll(() => warnings)
      .toMatchObject([{ message: 'A search failed.', reason: expect.stringContaining('terminating') }]);
    await expect(search('SELECT pg_cancel_backend(pg_backend_pid()), pg_sleep(5)')).rejects.toThrow(
      'stopped the search',
    );
    expect(await probe({ url })).toBe('200 ready');
  });
});

describeStores('an error that is no outage', (newDatabase) => {
  test('is reported as what it is', async () => {
    const database = await openDatabase(loadSettings({ home: createHome(), database: await newDatabase() }, {}));
    onTestFinished(() => database.close());
    const faults = [
      (sql) => sql.prepared('SELECT "connection terminated" FROM requests'),
      (sql) => sql.prepared('SELECT CAST(? AS text)', [1, 2]),
      () => Promise.reject(new Error('A connection error of the job')),
      async () => statSync(join(createHome(), 'missing')),
    ];
    for (const fault of faults) {
      const error = await database.transaction(fault).catch((thrown) => thrown);
      expect(error).toBeInstanceOf(Error);
      expect(error).not.toBeInstanceOf(UnavailableError);
    }
    await expect(database.search('SELECT "connection terminated" FROM requests', [])).rejects.toThrow(/column/);
    expect(database.health.outage).toBeUndefined();
  });
});

test.each([
  ['throws', () => JSON.parse('{')],
  ['rejects', () => Promise.reject(new Error('The log is gone.'))],
])("an embedder's logger that %s fails no call and repeats no commit", async (_name, write) => {
  const logger = { debug: write, info: write, warn: write, error: write };
  const { client, stop } = await startEssd({ home: createHome(FILES), settings: { port: 0 }, logger });
  onTestFinished(stop);
  const caller = async () => {
    for (let count = 0; count < 10; count++) await client.submit('/test/Quick');
  };
  await Promise.all(Array.from({ length: 8 }, caller));
  const states = async () => (await client.query({ limit: 200 })).items.map(({ state }) => state);
  await expect.poll(states).toEqual(Array(80).fill('SUCCEEDED'));
});

test('a measurement that a metric refuses is logged, and fails nothing', async () => {
  const { parts, warnings } = await embed(createHome());
  new Metrics(parts).soapCall('submitRequest', 'ok', NaN);
  expect(warnings).toMatchObject([{ message: 'A metric could not be recorded.' }]);
});
