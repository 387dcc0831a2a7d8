import { readFileSync, writeFileSync } from 'node:fs';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { startDatabaseProxy } from '../support/database-proxy.js';
import { createHome, job } from '../support/home.js';
import { freePort } from '../support/ports.js';
import { query } from '../support/postgres.js';
import { essd, serve } from '../support/server.js';
import { describePostgres } from '../support/stores.js';

const PASSWORD = 'p@ss:/?#&=+%41 é';
const on = (name, source, rest) =>
  job(name, 'PlsqlJobType', {
    SYS_EXT_sqlBlock: 'INSERT INTO logins VALUES (${ESS_REQ:REQUEST_ID}, session_user)',
    SYS_EXT_dataSource: source,
    ...rest,
  });

/** The test server trusts everybody, so this user gets a rule of its own. */
async function addUserWithPassword(database, user) {
  await query(database, `CREATE USER ${user} PASSWORD '${PASSWORD}'`);
  const [{ hba_file: file }] = await query(database, 'SHOW hba_file');
  writeFileSync(file, `host all ${user} 127.0.0.1/32 scram-sha-256\n${readFileSync(file, 'utf8')}`);
  await query(database, 'SELECT pg_reload_conf()');
}

describePostgres('Data sources of a server with a SQLite store', (newDatabase) => {
  let server, client, database, proxy, user;
  beforeAll(async () => {
    database = await newDatabase();
    const { port, pathname } = new URL(database);
    user = `${pathname.slice(1)}_loader`;
    await addUserWithPassword(database, user);
    await query(database, `CREATE TABLE logins (request bigint, name text); GRANT ALL ON logins TO ${user}`);
    proxy = await startDatabaseProxy(database);
    const closed = `127.0.0.1:${await freePort()}`;
    const dataSources = {
      warehouse: { url: database, credential: 'loader' },
      hostless: { url: `postgres://${pathname}?host=127.0.0.1&port=${port}&user=essd`, credential: 'loader' },
      proxied: { url: proxy.url },
      closed: { url: `postgres://essd@${closed}/none` },
      erp: { url: `oracle://${closed}/ERP`, credential: 'loader' },
    };
    const home = createHome({
      'essd.yaml': { dataSources },
      ...on('Load', 'warehouse'),
      ...on('Hostless', 'hostless'),
      ...on('Wrong', 'warehouse', { SYS_EXT_credential: 'wrong' }),
      ...on('Unstored', 'warehouse', { SYS_EXT_credential: 'unstored' }),
      ...on('Closed', 'closed'),
      ...on('Oracle', 'erp'),
      ...on('Misspelt', 'warehuose'),
      ...on('Nowhere', ''),
      ...on('Sleeps', 'proxied', { SYS_EXT_sqlBlock: 'SELECT pg_sleep(20)' }),
    });
    server = await serve(home);
    client = server.client;
    for (const [name, input] of Object.entries({ loader: PASSWORD, wrong: 'not-the-password' }))
      await essd(['credential', 'set', name, '--user', user, '--home', home], { input });
  });
  afterAll(() => proxy?.close());

  test.each(['Load', 'Hostless'])("%s logs in with the credential, not as the URL's user", async (name) => {
    const { state, requestId } = await client.run(name);
    expect(state).toBe('SUCCEEDED');
    expect(await query(database, 'SELECT name FROM logins WHERE request = $1', [requestId])).toEqual([{ name: user }]);
  });

  test.each([
    ['Wrong', /No connection .* password authentication failed/],
    ['Unstored', /unstored/],
    ['Closed', /No connection .* ECONNREFUSED/],
    ['Oracle', /No connection .* NJS-503/],
  ])('%s ends in an error that says why', async (name, reason) => {
    const ended = await client.run(name);
    expect(ended).toMatchObject({ state: 'ERROR', errorWarningMessage: expect.stringMatching(reason) });
    expect(JSON.stringify(ended) + server.output).not.toMatch(/not-the-password|p@ss/);
  });

  test.each([
    ['Misspelt', /has no .warehuose.*warehouse/],
    ['Nowhere', /SQLite, so a SQL job needs SYS_EXT_dataSource/],
  ])('%s cannot be submitted', async (name, reason) => {
    await expect(client.submit(name)).rejects.toThrow(reason);
  });

  const SESSION = `FROM pg_stat_activity WHERE datname = current_database() AND application_name = $1 AND wait_event = 'PgSleep'`;
  const breaks = {
    'the line breaks': () => [proxy.down(), proxy.up()],
    'the session is ended': (name) => query(database, `SELECT pg_terminate_backend(pid) ${SESSION}`, [name]),
  };

  test.each([
    ['the line breaks', false, 'ERROR_MANUAL_RECOVERY'],
    ['the line breaks', true, 'ERROR'],
    ['the session is ended', false, 'ERROR_MANUAL_RECOVERY'],
  ])('when %s and restartable is %s, the state is %s', async (event, restartable, state) => {
    const id = await client.submit('Sleeps', { SYS_EXT_restartable: restartable });
    await expect.poll(() => query(database, `SELECT pid ${SESSION}`, [`essd request ${id}`])).toHaveLength(1);
    await breaks[event](`essd request ${id}`);
    expect(await client.until(id, state)).toMatchObject({
      state,
      errorWarningMessage: expect.stringContaining('The connection to the database broke'),
    });
  });
});
