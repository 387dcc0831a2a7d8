import { readFileSync } from 'node:fs';
import { beforeAll, describe, expect, test } from 'vitest';
import { createHome, job } from '../support/home.js';
import { query } from '../support/postgres.js';
import { serve } from '../support/server.js';
import { describePostgres } from '../support/stores.js';

const manual = readFileSync('docs/sql-jobs.md', 'utf8');
const example = (language) => new RegExp(`\`\`\`${language}\n([^]*?)\`\`\``).exec(manual)[1];
const block = (name, text, rest) => job(name, 'PlsqlJobType', { SYS_EXT_sqlBlock: text, ...rest });
const procedure = (name, called, rest) => job(name, 'PlsqlJobType', { SYS_procedureName: called, ...rest });
const ID = '${ESS_REQ:REQUEST_ID}';
const note = (value) => `INSERT INTO notes VALUES (${ID}, ${value});`;
const QUOTES = `'); DROP TABLE notes; -- "x" \\' $$ $essd_block$ $1 \${ESS_ENV:PATH} é😀`;

const SCHEMA = `
  CREATE TABLE notes (request bigint, note text);
  CREATE FUNCTION "Noting"(handle text) RETURNS void LANGUAGE sql AS
    $$ INSERT INTO notes VALUES (ess_runtime.get_request_id(handle), 'function') $$;
  CREATE PROCEDURE raising(handle text) LANGUAGE plpgsql AS $$
  DECLARE id bigint := ess_runtime.get_request_id(handle);
  BEGIN
    INSERT INTO notes VALUES (id, 'kept');
    PERFORM ess_runtime.update_reqprop_int(id, 'tries', coalesce(ess_runtime.get_reqprop_int(id, 'tries'), 0) + 1);
    COMMIT;
    INSERT INTO notes VALUES (id, 'undone');
    PERFORM ess_runtime.update_reqprop_varchar2(id, 'undone', 'yes');
    RAISE EXCEPTION 'It went wrong' USING ERRCODE = ess_runtime.get_reqprop_varchar2(id, 'code');
  END $$;
  ${example('sql')}`;

const FILES = {
  'essd.yaml': { jobs: { killSeconds: 0.5 }, cluster: { pollSeconds: 0.1 } },
  'metadata/acme/Jobs/ClosePeriod.xml': example('xml'),
  ...procedure('Function', 'public."Noting"'),
  ...procedure('Raising', 'raising'),
  ...procedure('Absent', 'absent'),
  ...block('Plain', note('${ESS_REQ:text}'), { text: 'default' }),
  ...block('Plpgsql', `/* it's a note */ BEGIN ${note('${ESS_REQ:text}')} END;`),
  ...block('LeftOpen', `BEGIN; ${note('${ESS_REQ:text}')}`),
  ...block('Typed', note('concat_ws(chr(32), ${ESS_REQ:n} + 1, NOT ${ESS_REQ:b}, extract(year FROM ${ESS_REQ:d}))'), {
    n: { value: 41, type: 'integer' },
    b: { value: true, type: 'boolean' },
    d: { value: '2030-06-01T00:00:00Z', type: 'datetime' },
  }),
  ...block('Half', `${note("'undone'")} SELECT 1 / 0`),
  ...block('Rows', 'SELECT repeat(chr(120), 100000) FROM generate_series(1, 1500)'),
  ...block('Sleeps', `${note("'undone'")} SELECT pg_sleep(60)`),
  ...block('Stubborn', 'BEGIN LOOP BEGIN PERFORM pg_sleep(60); EXCEPTION WHEN query_canceled THEN END; END LOOP; END'),
  ...block('Sets', `SELECT ess_runtime.update_reqprop_varchar2(${ID}, \${ESS_REQ:name}, 'new')`, {
    fixed: { value: 'old', readOnly: true },
  }),
  ...block('Pries', `SELECT ess_runtime.get_reqprop_varchar2(${ID} - 1, 'text')`),
  ...block(
    'Submits',
    `${note('ess_runtime.submit_request(${ESS_REQ:job}, ${ESS_REQ:values}::jsonb)')} SELECT 1 / \${ESS_REQ:divisor}`,
    { job: '/test/Plain', values: '{}', divisor: { value: 1, type: 'integer' } },
  ),
  ...block('Alone', 'SELECT 1', { SYS_allowMultPending: false }),
};

describePostgres('SQL jobs', (newDatabase) => {
  let server, client, database, alice;
  beforeAll(async () => {
    database = await newDatabase();
    // Too small a heap for the result of Rows.
    server = await serve(createHome(FILES), { database, env: { NODE_OPTIONS: '--max-old-space-size=128' } });
    client = server.client;
    [alice] = await Promise.all([server.addUser('alice', 'submitter'), query(database, SCHEMA)]);
  });

  const notesOf = async (id) =>
    (await query(database, 'SELECT note FROM notes WHERE request = $1', [id])).map((row) => row.note);
  const sleepers = (id, url = database) =>
    query(
      url,
      `SELECT pid FROM pg_stat_activity WHERE datname = current_database()
      AND application_name = $1 AND wait_event = 'PgSleep'`,
      [`essd request ${id}`],
    );
  async function asleep(name, parameters) {
    const id = await client.submit(name, parameters);
    await expect.poll(() => sleepers(id)).toHaveLength(1);
    return id;
  }

  test("the manual's procedure reads and sets parameters, and its notice is in the log", async () => {
    const ended = await client.run('ClosePeriod', { period: QUOTES }, { packageName: '/acme/' });
    expect(ended).toMatchObject({ state: 'SUCCEEDED', parameters: { closed: '1' } });
    expect((await server.essd('logs', ended.requestId)).stdout).toBe(`NOTICE: Closing ${QUOTES}\n`);
  });

  test.each([
    ['Function', {}, 'function'],
    ['Plain', { text: QUOTES }, QUOTES],
    ['Plpgsql', { text: QUOTES }, QUOTES],
    ['LeftOpen', { text: '' }, ''],
    ['Typed', {}, '42 f 2030'],
  ])('%s commits its work, with each value bound', async (name, parameters, expected) => {
    const { state, requestId } = await client.run(name, parameters);
    expect([state, await notesOf(requestId)]).toEqual(['SUCCEEDED', [expected]]);
  });

  test.each([
    ['ES900', { state: 'WARNING' }, 1],
    ['ES919', { state: 'WARNING' }, 1],
    ['ES920', { state: 'ERROR', errorType: 'BUSINESS' }, 1],
    ['ES929', { state: 'ERROR', errorType: 'BUSINESS' }, 1],
    ['ES930', { state: 'ERROR', errorType: 'SYSTEM' }, 2],
    ['P0001', { state: 'ERROR', errorType: 'SYSTEM' }, 2],
  ])('SQLSTATE %s gives %j, and only what was committed stays', async (code, expected, tries) => {
    const ended = await client.run('Raising', { code, SYS_retries: 1, SYS_EXT_retryDelay: 0 });
    expect(ended).toMatchObject({ ...expected, errorWarningMessage: expect.stringContaining('It went wrong') });
    expect([ended.parameters.tries, ended.parameters.undone]).toEqual([String(tries), undefined]);
    expect(await notesOf(ended.requestId)).toEqual(Array(tries).fill('kept'));
  });

  test.each([
    ['Absent', {}, 'ERROR', /absent.* does not exist \(SQLSTATE 42883\)/],
    ['Half', {}, 'ERROR', /division by zero/],
    ['Pries', {}, 'ERROR', /only the parameters of its own request/],
    ['Sets', { name: 'SYS_EXT_sqlBlock' }, 'ERROR', /may not set SYS_EXT_sqlBlock/],
    ['Sets', { name: 'fixed' }, 'WARNING', /not updated.*fixed/],
  ])('%s with %j ends in %s', async (name, parameters, state, message) => {
    const ended = await client.run(name, parameters);
    expect(ended).toMatchObject({ state, errorWarningMessage: expect.stringMatching(message) });
    expect(await notesOf(ended.requestId)).toEqual([]);
  });

  test('the rows that a block selects are not kept in memory', async () => {
    expect((await client.run('Rows')).state).toBe('SUCCEEDED');
  });

  test.each(['Sleeps', 'Stubborn'])('a cancel stops %s', async (name) => {
    const id = await asleep(name);
    await server.essd('cancel', id);
    expect((await client.until(id)).state).toBe('CANCELLED');
    await expect.poll(() => sleepers(id)).toEqual([]);
    expect(await notesOf(id)).toEqual([]);
  });

  test('a statement is stopped at its time limit', async () => {
    const { state, requestId } = await client.run('Sleeps', { SYS_EXT_maxRunSeconds: 0.3 });
    expect([state, await sleepers(requestId)]).toEqual(['ERROR', []]);
  });

  test('a statement whose node is killed is left to an operator, and is not run again', async () => {
    const other = await newDatabase();
    await query(other, 'CREATE TABLE notes (request bigint, note text)');
    const doomed = await serve(createHome(FILES), { database: other, node: 'one' });
    const id = await doomed.client.submit('Sleeps', { SYS_retries: 1, SYS_EXT_retryDelay: 0 });
    await expect.poll(() => sleepers(id, other)).toHaveLength(1);
    await doomed.kill();
    const { client: heir } = await serve(doomed.home, { database: other, node: 'one' });
    expect((await heir.until(id, 'ERROR_MANUAL_RECOVERY')).state).toBe('ERROR_MANUAL_RECOVERY');
    expect((await sleepers(id, other)).length).toBeLessThan(2);
  });

  test.each([
    ['SYS_procedureName', 'raising'],
    ['SYS_EXT_sqlBlock', 'DROP TABLE notes'],
    ['SYS_EXT_dataSource', 'other'],
    ['SYS_EXT_credential', 'other'],
  ])('a submitter cannot set %s', async (name, value) => {
    await expect(alice.submit('Plain', { [name]: value })).rejects.toThrow(name);
  });

  test.each(['nonsense', `urn:essd:1:${'0'.repeat(32)}`, null])('%s is no handle', async (handle) => {
    await expect(query(database, 'SELECT ess_runtime.get_request_id($1)', [handle])).rejects.toThrow('no current');
  });

  test('a server that may not create the schema starts with a warning', async () => {
    const other = await newDatabase();
    const user = `${new URL(other).pathname.slice(1)}_guest`;
    await query(other, `CREATE USER ${user}; GRANT ALL ON SCHEMA public TO ${user}`);
    const guest = await serve(createHome(FILES), { database: other.replace('//essd@', `//${user}@`) });
    await expect.poll(() => guest.output).toContain('cannot use the schema ess_runtime');
    expect((await guest.client.run('Alone')).state).toBe('SUCCEEDED');
  });

  describe('submit_request', () => {
    const submit = async (...values) => {
      const call = `SELECT ess_runtime.submit_request(${values.map((_, index) => `$${index + 1}`)}) AS id`;
      return (await query(database, call, values))[0].id;
    };
    const count = async () => (await query(database, 'SELECT count(*)::int FROM requests'))[0].count;
    const submittedBy = async (parameters) => (await notesOf((await alice.run('Submits', parameters)).requestId))[0];

    test("in a job, it submits as the job's submitter", async () => {
      const id = await submittedBy({ values: JSON.stringify({ text: QUOTES }) });
      expect(await client.until(id)).toMatchObject({
        state: 'SUCCEEDED',
        submitter: 'alice',
        requestType: 'SINGLETON',
      });
      expect(await notesOf(id)).toEqual([QUOTES]);
    });

    test('a rollback submits nothing', async () => {
      const before = await count();
      expect((await alice.run('Submits', { divisor: 0 })).state).toBe('ERROR');
      await query(database, "BEGIN; SELECT ess_runtime.submit_request('/test/Plain'); ROLLBACK");
      expect(await count()).toBe(before + 1);
    });

    test.each([
      [{ job: '/test/Nothing' }, /Nothing/],
      [{ job: 'no id at all' }, /no id at all/],
      [{ job: '/test/Typed', values: '{"n": "one"}' }, /must be a whole number/],
      [{ job: '/test/Plpgsql' }, /submit a parameter named text/],
      [{ values: '{"SYS_EXT_sqlBlock": "DROP TABLE notes"}' }, /SYS_EXT_sqlBlock/],
      [{ values: '{"SYS_priority": 10, "odd": "\\u0001"}' }, /SYS_priority/],
    ])('%j fails validation', async (parameters, reason) => {
      expect(await client.until(await submittedBy(parameters))).toMatchObject({
        state: 'VALIDATION_FAILED',
        errorWarningMessage: expect.stringMatching(reason),
      });
    });

    test('outside a job, it needs a user named like the database user', async () => {
      const ending = async () => client.until(await submit('/test/Plain'));
      expect((await ending()).errorWarningMessage).toMatch('The database user essd is no user of essd');
      await server.addUser('essd', 'submitter');
      expect(await ending()).toMatchObject({ state: 'SUCCEEDED', submitter: 'essd' });
    });

    test("another database user needs the grant, and its namesake's roles count", async () => {
      const user = `${new URL(database).pathname.slice(1)}_viewer`;
      const call = () =>
        query(database.replace('//essd@', `//${user}@`), "SELECT ess_runtime.submit_request('/test/Plain') AS id");
      await Promise.all([query(database, `CREATE USER ${user}`), server.addUser(user, 'viewer')]);
      await expect(call()).rejects.toThrow('permission denied for schema ess_runtime');
      await query(database, `GRANT USAGE ON SCHEMA ess_runtime TO ${user}`);
      expect(await client.until((await call())[0].id)).toMatchObject({
        state: 'VALIDATION_FAILED',
        submitter: user,
        errorWarningMessage: expect.stringContaining('submit /test/Plain'),
      });
    });

    test('a start time is kept, and a rival is refused', async () => {
      const first = await submit('/test/Alone', '{}', 'Later', '2999-01-01Z', 'Ledger');
      expect(await client.until(first, 'WAIT')).toMatchObject({ state: 'WAIT', description: 'Later' });
      expect((await client.until(await submit('/test/Alone'))).errorWarningMessage).toMatch(`Request ${first} of`);
    });

    test('an idempotency key counts once', async () => {
      const again = async () =>
        (await client.until(await submit('/test/Plain', { SYS_EXT_idempotencyKey: 'k' }))).state;
      expect([await again(), await again()]).toEqual(['SUCCEEDED', 'VALIDATION_FAILED']);
    });

    test.each([
      [[''], /must be the id/],
      [['/test/Plain', '[1]'], /parameters must be a JSON object/],
      [['/test/Plain', '{}', '', 'infinity'], /start_time/],
      [['/test/Plain', '{}', '', '0100-01-01 BC'], /start_time/],
    ])('%j is refused at once', async (values, reason) => {
      await expect(submit(...values)).rejects.toThrow(reason);
    });
  });
});
