import { once } from 'node:events';
import { existsSync, readFileSync } from 'node:fs';
import { connect, createServer } from 'node:net';
import { afterAll, beforeAll, expect, onTestFinished, test } from 'vitest';
import { startDatabaseProxy } from '../support/database-proxy.js';
import { createHome, job } from '../support/home.js';
import { query } from '../support/postgres.js';
import { essd, serve } from '../support/server.js';
import { describePostgres } from '../support/stores.js';

// Each job writes a row and then sleeps until the test opens its gate. The rows that stay show what was committed.

const ID = '${ESS_REQ:REQUEST_ID}';
const WRITE = `INSERT INTO effects VALUES (${ID});`;
const SCHEMA = `
  CREATE TABLE effects (request bigint);
  CREATE TABLE gates (request bigint);
  CREATE TABLE late (request bigint, how text);
  GRANT ALL ON effects, gates, late TO PUBLIC;
  CREATE FUNCTION linger(id bigint, how text) RETURNS void LANGUAGE plpgsql AS $$
  BEGIN
    LOOP
      BEGIN
        WHILE NOT EXISTS (SELECT FROM gates WHERE request = id) LOOP PERFORM pg_sleep(0.2); END LOOP;
        RETURN;
      EXCEPTION WHEN query_canceled THEN
        IF how = 'obeys' THEN RAISE;
        ELSIF how = 'returns' THEN RETURN;
        ELSIF how = 'objects' THEN RAISE 'Not now' USING ERRCODE = 'ES920';
        END IF;
      END;
    END LOOP;
  END $$;
  CREATE FUNCTION at_commit() RETURNS trigger LANGUAGE plpgsql AS
    $$ BEGIN PERFORM linger(NEW.request, NEW.how); RETURN NULL; END $$;
  CREATE CONSTRAINT TRIGGER at_commit AFTER INSERT ON late INITIALLY DEFERRED FOR EACH ROW EXECUTE FUNCTION at_commit()`;
const LINGER = `SELECT linger(${ID}, \${ESS_REQ:how})`;
const BLOCKS = {
  Statement: `${WRITE} ${LINGER}`,
  LeftOpen: `BEGIN; ${WRITE} ${LINGER}`,
  Commit: `BEGIN; ${WRITE} INSERT INTO late VALUES (${ID}, \${ESS_REQ:how})`,
};
const RESTARTABLE = { SYS_EXT_restartable: true, SYS_retries: 1, SYS_EXT_retryDelay: 0 };

/** Passes lines on to the port until `silence`, and from then on swallows all, as a dead network does. */
async function startRelay(port) {
  const sockets = [];
  let isSilent = false;
  const server = createServer((near) => {
    sockets.push(near.on('error', () => undefined));
    if (isSilent) return;
    const far = connect(port, '127.0.0.1').on('error', () => undefined);
    sockets.push(far);
    near.pipe(far).pipe(near);
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  return {
    port: server.address().port,
    sockets,
    silence() {
      isSilent = true;
      for (const socket of sockets) socket.unpipe();
    },
    close() {
      for (const socket of sockets) socket.destroy();
      server.close();
    },
  };
}

describePostgres('Stopping a SQL job', (newDatabase) => {
  let client, server, database, proxy, relay, silent, files;
  beforeAll(async () => {
    database = await newDatabase();
    const { port, pathname } = new URL(database);
    const user = `${pathname.slice(1)}_single`;
    await query(database, `${SCHEMA}; CREATE USER ${user} CONNECTION LIMIT 1`);
    const [{ unix_socket_directories: folder }] = await query(database, 'SHOW unix_socket_directories');
    [proxy, relay, silent] = await Promise.all([startDatabaseProxy(database), startRelay(port), startRelay(port)]);
    silent.silence();
    const urls = {
      Direct: database,
      Single: database.replace('//essd@', `//${user}@`),
      Local: `postgres://${pathname}?host=${folder}&port=${port}&user=${user}`,
      Proxied: proxy.url,
      Relayed: database.replace(`:${port}/`, `:${relay.port}/`),
      Silent: database.replace(`:${port}/`, `:${silent.port}/`),
      SilentOracle: `oracle://127.0.0.1:${silent.port}/ERP`,
    };
    files = { 'essd.yaml': { jobs: { killSeconds: 1 }, dataSources: {} } };
    for (const [source, url] of Object.entries(urls)) {
      files['essd.yaml'].dataSources[source] = { url, ...(source === 'SilentOracle' && { credential: 'erp' }) };
      for (const [name, text] of Object.entries(BLOCKS)) {
        const parameters = { SYS_EXT_sqlBlock: text, SYS_EXT_dataSource: source, how: 'obeys' };
        Object.assign(files, job(source + name, 'PlsqlJobType', parameters));
      }
    }
    server = await serve(createHome(files));
    client = server.client;
    await essd(['credential', 'set', 'erp', '--user', 'erp', '--home', server.home], { input: 'secret' });
  });
  afterAll(() => [proxy, relay, silent].forEach((listener) => listener?.close()));

  const SESSIONS = 'SELECT pid FROM pg_stat_activity WHERE datname = current_database() AND application_name = $1';
  const sessions = async (id, condition = '') =>
    (await query(database, SESSIONS + condition, [`essd request ${id}`])).map((row) => row.pid);
  const sleepers = (id) => sessions(id, " AND wait_event = 'PgSleep'");
  async function asleep(name, parameters, caller = client) {
    const id = await caller.submit(name, parameters);
    await expect.poll(() => sleepers(id)).toHaveLength(1);
    return { id, pid: (await sessions(id))[0] };
  }
  /** Lets whatever is left of the job run to its end, and counts its rows. */
  async function effectsOf(id) {
    await query(database, 'INSERT INTO gates VALUES ($1)', [id]);
    await expect.poll(() => sessions(id)).toEqual([]);
    return (await query(database, 'SELECT FROM effects WHERE request = $1', [id])).length;
  }
  const cancel = (id) => server.essd('cancel', id);
  async function expectOperator(id, words) {
    await expect.poll(async () => (await client.detail(id)).errorWarningMessage).toMatch(words);
    // A request that was told to cancel may wait for its operator in CANCELLING.
    expect((await client.detail(id)).state).toMatch(/^(ERROR_MANUAL_RECOVERY|CANCELLING)$/);
  }
  const mayCommit = (pid) => `(backend process ${pid}) may still be running`;

  test.each([
    ['SingleStatement', 'obeys', 'CANCELLED', 0],
    ['LocalStatement', 'obeys', 'CANCELLED', 0],
    ['SingleStatement', 'returns', 'SUCCEEDED', 1],
    ['SingleStatement', 'objects', 'ERROR', 0],
    ['DirectStatement', 'ignores', 'CANCELLED', 0],
    ['SingleLeftOpen', 'returns', 'CANCELLED', 0],
    ['SingleCommit', 'obeys', 'CANCELLED', 0],
    ['SingleCommit', 'returns', 'SUCCEEDED', 1],
  ])('%s, which %s at a cancel, is %s with %i rows', async (name, how, state, rows) => {
    const { id } = await asleep(name, { how });
    await cancel(id);
    expect([(await client.until(id)).state, await effectsOf(id)]).toEqual([state, rows]);
  });

  test('a session that ignores the cancel and cannot be ended is named, and does commit', async () => {
    const { id, pid } = await asleep('SingleStatement', { how: 'ignores' });
    await cancel(id);
    await expectOperator(id, new RegExp(`process ${pid}\\) may still be running.*too many connections`));
    expect(await effectsOf(id)).toBe(1);
  });

  test('a frozen session is named, and a restartable job is not tried again at its time limit', async () => {
    const { id, pid } = await asleep('DirectStatement', { ...RESTARTABLE, SYS_EXT_maxRunSeconds: 2 });
    process.kill(pid, 'SIGSTOP');
    try {
      await expectOperator(id, mayCommit(pid));
      expect(await sessions(id)).toEqual([pid]);
    } finally {
      process.kill(pid, 'SIGCONT');
    }
    expect(await effectsOf(id)).toBe(0);
  });

  test('a quiet line has keepalive, and a cancel that cannot get through is not CANCELLED', async () => {
    const { id, pid } = await asleep('RelayedStatement');
    // Until the statement is acknowledged, Linux shows the timer for sending it again.
    if (existsSync('/proc/net/tcp')) await expect.poll(() => secondsToKeepalive(relay.port)).toBeLessThanOrEqual(10);
    relay.silence();
    await cancel(id);
    await expectOperator(id, mayCommit(pid));
    relay.close();
    expect(await effectsOf(id)).toBe(1);
  });

  test('a cancel is not CANCELLED if the answer to the commit is lost', async () => {
    const { id, pid } = await asleep('ProxiedCommit', { how: 'returns' });
    proxy.cutAfterCommits(1);
    await cancel(id);
    await expectOperator(id, `(backend process ${pid}) has ended, but may have committed`);
    expect(await effectsOf(id)).toBe(1);
  });

  test('after a lost connection the session of a job that is not restartable goes on', async () => {
    const { id, pid } = await asleep('ProxiedStatement');
    proxy.down();
    proxy.up();
    await expectOperator(id, mayCommit(pid));
    expect(await effectsOf(id)).toBe(1);
  });

  test('a rerun ends the session of the attempt before it', async () => {
    const { id, pid } = await asleep('ProxiedStatement');
    proxy.down();
    proxy.up();
    await expectOperator(id, mayCommit(pid));
    await server.essd('recover', id, '--rerun');
    await expect.poll(async () => (await sleepers(id)).filter((other) => other !== pid)).toHaveLength(1);
    expect([await effectsOf(id), (await client.until(id)).state]).toEqual([1, 'SUCCEEDED']);
  });

  test('after a lost connection a restartable job is tried again once its session is gone', async () => {
    const { id, pid } = await asleep('ProxiedStatement', { ...RESTARTABLE, how: 'ignores' });
    proxy.down();
    proxy.up();
    await expect.poll(async () => (await sleepers(id)).filter((other) => other !== pid)).toHaveLength(1);
    expect(await sessions(id)).not.toContain(pid);
    expect([await effectsOf(id), (await client.until(id)).state]).toEqual([1, 'SUCCEEDED']);
  });

  test('a restartable job waits for an operator while its database is out of reach', async () => {
    const { id, pid } = await asleep('ProxiedStatement', RESTARTABLE);
    proxy.down();
    onTestFinished(proxy.up);
    await expectOperator(id, mayCommit(pid));
  });

  test('a restartable job whose node is killed does not run beside its old session', async () => {
    const doomed = await serve(createHome(files));
    // This server gives out the same ids again.
    await query(database, 'TRUNCATE gates, effects');
    const { id, pid } = await asleep('DirectStatement', RESTARTABLE, doomed.client);
    await doomed.kill();
    await expect.poll(() => sessions(id)).not.toContain(pid);
    const heir = await serve(doomed.home);
    await expect.poll(() => sleepers(id)).toHaveLength(1);
    expect([await effectsOf(id), (await heir.client.until(id)).state]).toEqual([1, 'SUCCEEDED']);
  });

  test.each(['SilentStatement', 'SilentOracleStatement'])('%s is stopped while it connects', async (name) => {
    const lines = silent.sockets.length;
    const id = await client.submit(name);
    await expect.poll(() => silent.sockets.length).toBeGreaterThan(lines);
    await cancel(id);
    await expect.poll(async () => (await client.detail(id)).state, { timeout: 10_000 }).toBe('CANCELLED');
    const limited = await client.submit(name, { SYS_EXT_maxRunSeconds: 0.5 });
    await expect.poll(() => client.detail(limited), { timeout: 10_000 }).toMatchObject({ errorType: 'TIMEOUT' });
  });
});

/** Of the line to a port on loopback, as Linux shows it. Timer 2 is keepalive, and counts hundredths of a second. */
function secondsToKeepalive(port) {
  const remote = `0100007F:${port.toString(16).toUpperCase().padStart(4, '0')}`;
  const rows = readFileSync('/proc/net/tcp', 'utf8')
    .split('\n')
    .map((row) => row.trim().split(/\s+/));
  const [timer, ticks] = rows.find((row) => row[2] === remote && row[3] === '01')[5].split(':');
  return timer === '02' ? parseInt(ticks, 16) / 100 : Infinity;
}
