import { expect, test } from 'vitest';
import { DAY, HOUR, MINUTE, SECOND } from '#essd/base/clock.js';
import { readHistory } from '#essd/model/history.js';
import { embed, OPERATOR } from '../support/embedded.js';
import { createHome, job, moduleJob, parameterList } from '../support/home.js';
import { meetingPlace, MODULE_TOOLS } from '../support/jobs.js';
import { describeStores } from '../support/stores.js';

const LIGHT = { SYS_EXT_lightweight: true };
const FILES = {
  ...moduleJob(
    'Answer',
    'export const execute = ({ parameters: { status } }) => ({ status, message: "as told" });',
    LIGHT,
  ),
  ...moduleJob(
    'Gated',
    `${MODULE_TOOLS} export async function execute(c) { mark(c, c.requestId); await gate(c); }`,
    LIGHT,
  ),
  ...moduleJob('Detached', 'export function execute() {}', { ...LIGHT, SYS_EXT_detached: true }),
  ...moduleJob(
    'Pauses',
    'export const execute = (c) => c.resumed ? c.log(c.pausedState) : { status: "PAUSE", message: "page 2" };',
    LIGHT,
  ),
  'metadata/test/JobType/Base.xml': `<job-type xmlns="http://xmlns.oracle.com/scheduler" execution-type="JAVA_TYPE">
    ${parameterList({ SYS_className: 'test.Echo', ...LIGHT, a: 'type', b: 'type', c: 'type', fixed: { value: 7, type: 'long', readOnly: true } })}</job-type>`,
  ...job('Layered', '/test/Base', { b: 'definition', c: 'definition', count: { value: 1, type: 'integer' } }),
  ...job('Tokens', '/test/Base', {
    a: '${ESS_REQ:REQUEST_ID} ${ESS_REQ:b} ${ESS_REQ:given}',
    b: '${APP_ENV:region} ${ESS_ENV:PATH} ${HOME}',
  }),
  'jobs/test/Echo.mjs': 'export const execute = (c) => c.log(JSON.stringify(c.parameters));',
  'essd.yaml': { applications: { Tests: { region: 'north' } } },
};

describeStores('requests', (newDatabase) => {
  async function start(settings) {
    const server = await embed(createHome(FILES), { database: await newDatabase(), ...settings });
    const { queries } = server.runtime;
    const log = async (id) => String(await queries.log(OPERATOR, Number(id)));
    const states = async (id) =>
      readHistory((await queries.find(Number(id))).history)
        .map(({ state }) => state)
        .join(' ');
    return { ...server, log, states };
  }

  test.for([
    ['SUCCESS', { state: 'SUCCEEDED', cause: 'PROCESS_SUCCESS' }],
    ['WARNING', { state: 'WARNING', cause: 'PROCESS_WARNING', errorWarningMessage: 'as told' }],
    ['ERROR', { state: 'ERROR', cause: 'PROCESS_ERROR', errorType: 'SYSTEM' }],
    ['BIZ_ERROR', { state: 'ERROR', cause: 'PROCESS_BIZ_ERROR', errorType: 'BUSINESS' }],
    ['CANCEL', { state: 'CANCELLED', cause: 'PROCESS_CANCEL' }],
  ])('the outcome %s', async ([status, expected]) => {
    const { client, states } = await start();
    const detail = await client.run('Answer', { status });
    expect(detail).toMatchObject({ ...expected, processPhase: 'Complete', isCancellable: 'false', submitter: 'admin' });
    expect(detail.errorType).toBe(expected.errorType);
    expect(await states(detail.requestId)).toBe(`WAIT READY RUNNING ${expected.state}`);
  });

  test('a request waits for its start time, however far off', async () => {
    const { client, clock } = await start();
    const [early, late] = await Promise.all(
      [40, 41].map((days) => client.submit('Answer', {}, { start: clock.now() + days * DAY })),
    );
    clock.advance(40 * DAY);
    expect(await client.until(early)).toMatchObject({
      state: 'SUCCEEDED',
      actualStartTime: '2030-02-10T00:00:00.000Z',
    });
    expect(await client.state(late)).toBe('WAIT');
  });

  test('priority decides, then the scheduled time, and only as many run as there are workers', async () => {
    const { client, clock } = await start({ 'jobs.lightweightWorkers': 1 });
    const place = meetingPlace();
    const submit = (SYS_priority, age) =>
      client.submit('Gated', { dir: place.dir, SYS_priority }, { start: clock.now() - age });
    const [first, low, newer, older, high] = [
      await submit(0, 0),
      await submit(1, 9),
      await submit(4, 1),
      await submit(4, 2),
      await submit(9, 0),
    ];
    expect(await client.state(high)).toBe('READY');
    place.open();
    await client.until(low);
    expect(place.marks().map(Number)).toEqual([first, high, older, newer, low]);
  });

  test('hold keeps a request from running, and release returns it to WAIT or READY', async () => {
    const { client, clock, states } = await start();
    const requestId = await client.submit('Answer', {}, { start: clock.now() + HOUR });
    await client.call('holdRequest', { requestId });
    await client.call('releaseRequest', { requestId });
    await expect(client.call('releaseRequest', { requestId })).rejects.toMatchObject({
      exception: 'IllegalStateException',
    });
    await client.call('holdRequest', { requestId });
    clock.advance(DAY);
    await client.run('Answer');
    await client.call('releaseRequest', { requestId });
    await client.until(requestId);
    expect(await states(requestId)).toBe('WAIT HOLD WAIT HOLD READY RUNNING SUCCEEDED');
    for (const name of ['holdRequest', 'cancelRequest']) {
      await expect(client.call(name, { requestId })).rejects.toMatchObject({
        exception: 'IllegalStateException',
        message: expect.stringContaining('is SUCCEEDED'),
      });
    }
  });

  test('a request that has not started in time expires, ready or held', async () => {
    const { client, clock } = await start({ 'jobs.lightweightWorkers': 0 });
    const [ready, held, patient] = await Promise.all(
      [10, 10, 11].map((minutes) => client.submit('Answer', { SYS_requestExpiration: minutes })),
    );
    await client.call('holdRequest', { requestId: held });
    clock.advance(10 * MINUTE);
    for (const id of [ready, held])
      expect(await client.until(id)).toMatchObject({ state: 'EXPIRED', cause: 'REQUEST_EXPIRED' });
    expect(await client.state(patient)).toBe('READY');
  });

  test('a system error is retried with backoff, and a business error is not', async () => {
    const { client, clock, runtime, states } = await start();
    const id = await client.submit('Answer', {
      status: 'ERROR',
      SYS_retries: 2,
      SYS_EXT_retryDelay: 10,
      SYS_requestExpiration: 0.1,
    });
    for (const seconds of [10, 20]) {
      await expect.poll(async () => (await runtime.queries.find(id)).dueAt).toBe(clock.now() + seconds * SECOND);
      clock.advance(seconds * SECOND);
    }
    expect(await client.until(id)).toMatchObject({ state: 'ERROR', retried: '2' });
    expect(await states(id)).toBe(`WAIT ${'READY RUNNING ERROR_AUTO_RETRY '.repeat(2)}READY RUNNING ERROR`);
    expect(await client.run('Answer', { status: 'BIZ_ERROR', SYS_retries: 2 })).toMatchObject({
      state: 'ERROR',
      retried: '0',
    });
  });

  test('a job over its run-time limit fails with TIMEOUT, and is not retried', async () => {
    const { client, clock } = await start();
    const place = meetingPlace();
    const id = await client.submit('Gated', { dir: place.dir, SYS_EXT_maxRunSeconds: 60, SYS_retries: 3 });
    const detached = await client.submit('Detached', { SYS_EXT_maxRunSeconds: 60 });
    await Promise.all([place.mark(), client.until(detached, 'ExecuteAsyncWait')]);
    clock.advance(MINUTE);
    for (const each of [id, detached]) {
      expect(await client.until(each)).toMatchObject({
        state: 'ERROR',
        errorType: 'TIMEOUT',
        cause: 'PROCESS_TIMED_OUT',
        retried: '0',
      });
    }
    place.open();
  });

  test('a job that ends well just after its run-time limit keeps its outcome', async () => {
    const { client, clock } = await start({ 'jobs.killSeconds': 30 });
    const place = meetingPlace();
    const id = await client.submit('Gated', { dir: place.dir, SYS_EXT_maxRunSeconds: 60 });
    await place.mark();
    clock.advance(MINUTE);
    place.open();
    expect(await client.until(id)).toMatchObject({ state: 'SUCCEEDED' });
  });

  test('a detached request past its time-out is flagged, and stays RUNNING', async () => {
    const { client, clock, runtime } = await start();
    const id = await client.submit('Detached', { SYS_request_timeout: 5 });
    await client.until(id, 'ExecuteAsyncWait');
    expect((await runtime.queries.request(OPERATOR, id)).timedOutAt).toBeNull();
    clock.advance(5 * MINUTE);
    await expect
      .poll(() => runtime.queries.request(OPERATOR, id))
      .toMatchObject({ state: 'RUNNING', timedOutAt: clock.now(), handle: null });
  });

  test('a job that pauses runs again with its paused state', async () => {
    const { client, log, states } = await start();
    const { requestId } = await client.run('Pauses');
    expect(await log(requestId)).toBe('page 2\n');
    expect(await states(requestId)).toBe('WAIT READY RUNNING PAUSED READY RUNNING SUCCEEDED');
  });

  test('one idempotency key is one request, also when the calls come at once', async () => {
    const { client, runtime } = await start();
    const keyed = { SYS_EXT_idempotencyKey: 'order-1' };
    const ids = await Promise.all(Array.from({ length: 10 }, () => client.submit('Answer', keyed)));
    expect(new Set(ids).size).toBe(1);
    const otherUser = await runtime.submissions.submit(
      { ...OPERATOR, name: 'bob' },
      { definition: '/test/Answer', parameters: [{ name: 'SYS_EXT_idempotencyKey', value: 'order-1' }] },
    );
    const others = [
      otherUser,
      await client.submit('Layered', keyed),
      await client.submit('Answer', { SYS_EXT_idempotencyKey: 'order-2' }),
    ];
    expect(new Set([ids[0], ...others]).size).toBe(4);
  });

  test('SYS_allowMultPending=false refuses a second unfinished request', async () => {
    const { client, clock } = await start();
    const submit = () => client.submit('Answer', { SYS_allowMultPending: false }, { start: clock.now() + HOUR });
    const results = await Promise.allSettled([submit(), submit(), submit()]);
    expect(results.map(({ reason }) => reason?.exception).sort()).toEqual([
      'ValidationException',
      'ValidationException',
      undefined,
    ]);
    await client.call('cancelRequest', { requestId: results.find(({ value }) => value).value });
    expect(await client.state(await submit())).toBe('WAIT');
  });

  test('parameters layer, keep their text, and are checked', async () => {
    const { client, log } = await start();
    const given = {
      c: ' request ',
      count: '007',
      fixed: '07',
      big: { type: 'LONG', value: '9007199254740993' },
      SYS_EXT_unknown: 'x',
    };
    const { requestId, parameters } = await client.run('Layered', given);
    const expected = { a: 'type', b: 'definition', c: ' request ', count: '007', fixed: '7', big: '9007199254740993' };
    expect(JSON.parse(await log(requestId))).toMatchObject(expected);
    expect(parameters).toMatchObject(expected);
    for (const [bad, message] of [
      [{ fixed: 8 }, '"fixed" is read-only'],
      [{ count: 'many' }, '"count" must be a whole number'],
      [{ SYS_priority: 10 }, 'SYS_priority must be a whole number from 0 to 9'],
      [{ SYS_retrys: 1 }, 'Did you mean SYS_retries?'],
    ]) {
      await expect(client.submit('Layered', bad)).rejects.toMatchObject({
        exception: 'ValidationException',
        message: expect.stringContaining(message),
      });
    }
    expect(await client.submit('Layered')).toBe(Number(requestId) + 1);
  });

  test('tokens are expanded in definitions only, and one with no value is refused', async () => {
    const { client, log } = await start();
    const { requestId, parameters } = await client.run('Tokens', { given: '${ESS_ENV:PATH}' });
    expect(JSON.parse(await log(requestId)).a).toBe(`${requestId} north ${process.env.PATH} \${HOME} \${ESS_ENV:PATH}`);
    expect(parameters.b).toContain('${ESS_ENV:PATH}');
    await expect(client.submit('Tokens')).rejects.toThrow('${ESS_REQ:given} in a has no value');
  });

  test('delete hides an ended request, purge removes it, and its id is never used again', async () => {
    const { client, clock, core } = await start();
    const waiting = await client.submit('Answer', {}, { start: clock.now() + HOUR });
    for (const name of ['deleteRequest', 'purgeRequest']) {
      await expect(client.call(name, { requestId: waiting })).rejects.toMatchObject({
        exception: 'IllegalStateException',
      });
    }
    const { requestId } = await client.run('Layered');
    await client.call('deleteRequest', { requestId });
    await expect(client.state(requestId)).rejects.toMatchObject({ exception: 'NotFoundException' });
    await client.call('purgeRequest', { requestId });
    await expect(client.call('purgeRequest', { requestId })).rejects.toMatchObject({ exception: 'NotFoundException' });
    expect(await core.database.use((sql) => sql.table('logs'))).toEqual([]);
    expect(await client.submit('Answer')).toBe(Number(requestId) + 1);
  });
});
