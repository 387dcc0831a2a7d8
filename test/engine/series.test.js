import { expect, test } from 'vitest';
import { embed, ManualClock } from '../support/embedded.js';
import { createHome, moduleJob } from '../support/home.js';
import { meetingPlace, MODULE_TOOLS } from '../support/jobs.js';
import { childrenOf, definitionFile, recurrence, seriesCall, submitSeries } from '../support/schedules.js';
import { describeStores } from '../support/stores.js';

const [MINUTE, HOUR] = [60_000, 3_600_000];
const LIGHT = { SYS_EXT_lightweight: true };
const FILES = {
  ...moduleJob('Answer', `export const execute = (c) => ({ status: c.parameters.status ?? 'SUCCESS' });`, LIGHT),
  ...moduleJob('Detached', `${MODULE_TOOLS} export const execute = (c) => mark(c, c.executionContext);`, {
    ...LIGHT,
    SYS_EXT_detached: true,
  }),
  ...definitionFile('job-set', 'Pair', '<step id="one" job="/test/Answer"/>'),
  ...definitionFile('exclusions', 'Holidays', '<date>2030-01-01</date>'),
  ...definitionFile(
    'schedule',
    'Mornings',
    `<time-zone>Europe/Berlin</time-zone>${recurrence('FREQ=DAILY;BYHOUR=6')}<exclusions ref="/test/Holidays"/>`,
  ),
};
const HOURLY = { rule: 'FREQ=HOURLY', start: '2030-01-01T01:00:00Z' };

// The clock starts at midnight on 2030-01-01.
describeStores('a series', (newDatabase) => {
  async function start({ home = createHome(FILES), database, ...settings } = {}) {
    database ??= await newDatabase();
    // A clock that jumps by hours must not end the node's lease.
    const server = await embed(home, { database, 'cluster.leaseSeconds': 1_000_000, ...settings });
    const describe = ({ scheduledAt, state }) => `${new Date(scheduledAt).toISOString().slice(11, 16)} ${state}`;
    return {
      ...server,
      place: { home, database },
      submit: (...args) => submitSeries(server.client, ...args),
      control: (verb, requestId) => server.client.call(`${verb}Request`, { requestId }),
      children: (id) => childrenOf(server, id),
      /** Waits until the children have these times and states. */
      runs: (id, expected) =>
        expect.poll(async () => (await childrenOf(server, id)).map(describe).join(', ')).toBe(expected),
    };
  }

  test('on a stored schedule has one waiting child, and takes an empty triggerId', async () => {
    const { client, clock, children, runs } = await start();
    const [name, fields] = seriesCall('Answer', { schedule: 'Mornings' }, { ledger: 7 });
    const id = Number((await client.call(name, { ...fields, triggerId: '' })).requestId);
    expect(await client.detail(id)).toMatchObject({
      state: 'WAIT',
      requestType: 'RECUR_PARENT',
      scheduleId: { name: 'Mornings' },
    });
    const [first] = await children(id);
    expect(await client.detail(first.id)).toMatchObject({
      requestType: 'RECUR_CHILD',
      parentRequestId: String(id),
      scheduledTime: '2030-01-02T05:00:00.000Z',
      parameters: { ledger: '7' },
    });
    clock.advance(29 * HOUR);
    await runs(id, '05:00 SUCCEEDED, 05:00 WAIT');
  });

  test.each([
    ['its requested end', { ...HOURLY, end: '2030-01-01T02:00:00Z' }, 'Answer'],
    ['its COUNT', { ...HOURLY, rule: 'FREQ=HOURLY;COUNT=2' }, 'Answer'],
    ['its COUNT, as a job set', { ...HOURLY, rule: 'FREQ=HOURLY;COUNT=2' }, 'Pair'],
  ])('finishes at %s', async (_, when, job) => {
    const { client, clock, submit, runs } = await start();
    const id = await submit(job, when);
    clock.advance(HOUR);
    await runs(id, '01:00 SUCCEEDED, 02:00 WAIT');
    expect(await client.state(id)).toBe('SCHEDULE_ENDED');
    clock.advance(HOUR);
    await runs(id, '01:00 SUCCEEDED, 02:00 SUCCEEDED');
    expect(await client.state(id)).toBe('FINISHED');
  });

  test("with no start begins now, in the server's zone", async () => {
    const { submit, runs } = await start({ timeZone: 'Asia/Kolkata' });
    await runs(await submit('Answer', { rule: 'SYSDATE + 1/48' }), '00:00 SUCCEEDED, 00:30 WAIT');
    await runs(await submit('Answer', { rule: 'freq=daily; byhour=7;' }), '01:30 WAIT');
  });

  test('runs its past unless SYS_executePast is false', async () => {
    const { submit, runs } = await start();
    const past = { rule: 'FREQ=HOURLY', start: '2029-12-31T21:30:00Z' };
    for (const SYS_EXT_missedRuns of ['once', 'skip'])
      await runs(
        await submit('Answer', past, { SYS_EXT_missedRuns }),
        '21:30 SUCCEEDED, 22:30 SUCCEEDED, 23:30 SUCCEEDED, 00:30 WAIT',
      );
    await runs(await submit('Answer', past, { SYS_executePast: false }), '00:30 WAIT');
  });

  test('is refused if it could never run', async () => {
    const { submit } = await start();
    for (const [when, reason, parameters, exception = 'ValidationException'] of [
      [{}, 'needs a <scheduleId>'],
      [{ rule: '' }, 'iCalSchedule'],
      [{ rule: 'FREQ=DAILY;BYHOUR=24' }, 'BYHOUR'],
      [{ ...HOURLY, rule: 'FREQ=HOURLY;INTERVAL=2;BYHOUR=18' }, 'INTERVAL and BYHOUR'],
      [{ ...HOURLY, end: '2030-01-01T00:30:00Z' }, 'before the start'],
      [{ schedule: 'Mornings', end: '2030-01-01T23:00:00Z' }, 'no occurrence'],
      [HOURLY, 'SYS_EXT_missedRuns', { SYS_EXT_missedRuns: 'some' }],
      [{ schedule: 'Evenings' }, 'Evenings', {}, 'NotFoundException'],
      [{ trigger: 'Nothing' }, 'Nothing', {}, 'NotFoundException'],
    ]) {
      await expect(submit('Answer', when, parameters)).rejects.toMatchObject({
        exception,
        message: expect.stringContaining(reason),
      });
    }
  });

  const LATE = {
    once: '01:00 SUCCEEDED, 04:00 WAIT',
    all: '01:00 SUCCEEDED, 02:00 SUCCEEDED, 03:00 SUCCEEDED, 04:00 WAIT',
    skip: '01:00 EXPIRED, 04:00 WAIT',
  };
  const submitEach = (submit, job, parametersOf = () => ({})) =>
    Promise.all(
      Object.keys(LATE).map(async (mode) => [
        mode,
        await submit(job, HOURLY, { SYS_EXT_missedRuns: mode, ...parametersOf(mode) }),
      ]),
    );

  test('makes up for downtime as SYS_EXT_missedRuns says', async () => {
    const before = await start();
    const ids = await submitEach(before.submit, 'Answer');
    await before.stop();
    const { runs } = await start({ ...before.place, clock: new ManualClock('2030-01-01T03:30:00Z') });
    for (const [mode, id] of ids) await runs(id, LATE[mode]);
  });

  test('is held and released with its child', async () => {
    const { clock, submit, control, runs } = await start();
    const ids = await submitEach(submit, 'Answer');
    for (const [, id] of ids) await control('hold', id);
    clock.advance(3.5 * HOUR);
    for (const [mode, id] of ids) {
      await runs(id, '01:00 HOLD');
      await control('release', id);
      await runs(id, LATE[mode]);
    }
  });

  test('never overlaps itself, and makes up for an overrun', async () => {
    const { client, clock, submit, runs } = await start();
    const places = { once: meetingPlace(), all: meetingPlace(), skip: meetingPlace() };
    const ids = await submitEach(submit, 'Detached', (mode) => ({ dir: places[mode].dir }));
    clock.advance(HOUR);
    for (const place of Object.values(places)) await place.mark();
    clock.advance(2.5 * HOUR);
    for (const [mode, id] of ids) {
      await runs(id, '01:00 RUNNING');
      await client.report(await places[mode].mark(), 'SUCCESS');
      await runs(id, `01:00 SUCCEEDED, ${{ once: '03:00 RUNNING', all: '02:00 RUNNING', skip: '04:00 WAIT' }[mode]}`);
    }
  });

  test('goes on after failures, up to SYS_EXT_maxFailures in a row', async () => {
    const { client, submit, control, runs } = await start();
    const { dir, mark } = meetingPlace();
    const id = await submit(
      'Detached',
      { rule: 'FREQ=HOURLY', start: '2029-12-31T10:00:00Z' },
      { dir, SYS_EXT_maxFailures: 2 },
    );
    for (const [index, status] of ['ERROR', 'SUCCESS', 'ERROR', 'BIZ_ERROR'].entries())
      await client.report(await mark(index), status);
    const failed = '10:00 ERROR, 11:00 SUCCEEDED, 12:00 ERROR, 13:00 ERROR';
    await runs(id, failed);
    expect(await client.detail(id)).toMatchObject({
      state: 'HOLD',
      errorWarningMessage: expect.stringContaining('2 runs in a row'),
    });
    await control('release', id);
    await client.report(await mark(4), 'ERROR');
    await runs(id, `${failed}, 14:00 ERROR, 15:00 RUNNING`);
    expect(await client.state(id)).toBe('WAIT');
  });

  test('has no failure limit by default', async () => {
    const { client, submit, runs } = await start();
    const id = await submit('Answer', { rule: 'FREQ=HOURLY', start: '2029-12-31T23:00:00Z' }, { status: 'ERROR' });
    await runs(id, '23:00 ERROR, 00:00 ERROR, 01:00 WAIT');
    expect(await client.state(id)).toBe('WAIT');
  });

  test('loses one run when a child is cancelled, and all when it is cancelled itself', async () => {
    const { client, submit, control, children, runs } = await start();
    const id = await submit('Answer', HOURLY);
    await control('cancel', (await children(id))[0].id);
    await runs(id, '01:00 CANCELLED, 02:00 WAIT');
    await control('cancel', id);
    await runs(id, '01:00 CANCELLED, 02:00 CANCELLED');
    expect(await client.state(id)).toBe('CANCELLED');
  });

  test('lets a running child end when it is held, and waits for one when it is cancelled', async () => {
    const { client, clock, submit, control, runs } = await start();
    const { dir, mark } = meetingPlace();
    const id = await submit('Detached', { rule: 'FREQ=MINUTELY' }, { dir });
    const context = await mark();
    await control('hold', id);
    await client.report(context, 'SUCCESS');
    await runs(id, '00:00 SUCCEEDED');
    await control('release', id);
    clock.advance(MINUTE);
    await mark(1);
    await control('cancel', id);
    expect(await client.state(id)).toBe('CANCELLING');
    await client.report(await mark(1), 'CANCEL');
    await runs(id, '00:00 SUCCEEDED, 00:01 CANCELLED');
    expect(await client.state(id)).toBe('CANCELLED');
  });
});
