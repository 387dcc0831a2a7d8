import { beforeAll, describe, expect, test } from 'vitest';
import { createHome, moduleJob } from '../support/home.js';
import { meetingPlace, MODULE_TOOLS } from '../support/jobs.js';
import { serve } from '../support/server.js';
import { describeStores } from '../support/stores.js';

const STARTS = `${MODULE_TOOLS} export async function execute(c) { mark(c, c.executionContext); await gate(c); }`;
const DETACHED = { SYS_EXT_detached: true };
const FILES = {
  ...moduleJob('Plain', STARTS, DETACHED),
  ...moduleJob('Attached', STARTS),
  ...moduleJob(
    'Listens',
    `${STARTS}
    export function onEvent(c, status, payload) {
      mark(c, status + ' ' + payload);
      if (payload === 'doubtful') return { status: 'WARNING', message: 'said onEvent' };
      if (payload === 'not yet') return { status: 'UPDATE' };
    }
    export const cancel = (c) => mark(c, 'cancel');`,
    DETACHED,
  ),
};

const ENDINGS = [
  ['SUCCESS', { state: 'SUCCEEDED' }],
  ['WARNING', { state: 'WARNING', errorWarningMessage: 'why' }],
  ['ERROR', { state: 'ERROR', errorType: 'SYSTEM', errorWarningMessage: 'why' }],
  ['BIZ_ERROR', { state: 'ERROR', errorType: 'BUSINESS', errorWarningMessage: 'why' }],
  ['CANCEL', { state: 'CANCELLED' }],
];

describeStores('detached jobs', (newDatabase) => {
  let server, database;
  beforeAll(async () => {
    database = await newDatabase();
    server = await serve(createHome(FILES), { database, node: 'a' });
  });

  async function begin(name, { returned = true, ...parameters } = {}) {
    const place = meetingPlace();
    if (returned) place.open();
    const requestId = await server.client.submit(name, { dir: place.dir, ...parameters });
    const context = await place.mark();
    if (returned) await server.client.until(requestId, 'ExecuteAsyncWait');
    return { requestId, context, place };
  }

  describe.each(['Plain', 'Listens'])('%s', (name) => {
    test.each(ENDINGS)('is ended by %s, and a repeat is harmless', async (status, expected) => {
      const { requestId, context } = await begin(name);
      await server.client.report(context, status, 'why');
      const detail = await server.client.until(requestId);
      expect(detail).toMatchObject(expected);
      await server.client.report(context, status, 'again');
      expect(await server.client.detail(requestId)).toEqual(detail);
    });

    test.each(ENDINGS)('is ended by %s that comes before execute has returned', async (status, expected) => {
      const { requestId, context, place } = await begin(name, { returned: false });
      await server.client.report(context, status, 'why');
      place.open();
      expect(await server.client.until(requestId)).toMatchObject(expected);
    });
  });

  test('each status ends a job after kill -9 and a restart, also one that came just before it', async () => {
    const jobs = await Promise.all(ENDINGS.map(() => begin('Listens')));
    const [early, midStart] = [await begin('Listens', { returned: false }), await begin('Plain', { returned: false })];
    await server.client.report(early.context, 'SUCCESS');
    await server.kill();
    server = await serve(server.home, { database, node: 'a' });
    const { client } = server;
    for (const [index, [status, expected]] of ENDINGS.entries()) {
      expect(await client.state(jobs[index].requestId)).toBe('RUNNING');
      await client.report(jobs[index].context, status, 'why');
      expect(await client.until(jobs[index].requestId)).toMatchObject(expected);
    }
    for (const { place } of [early, midStart]) place.open();
    expect((await client.until(early.requestId)).state).toBe('SUCCEEDED');
    expect((await client.until(midStart.requestId, 'ExecuteAsyncWait')).state).toBe('RUNNING');
    await client.report(midStart.context, 'SUCCESS');
    expect(await client.state(midStart.requestId)).toBe('SUCCEEDED');
  });

  test('an UPDATE goes to the log, and a status that contradicts the end is refused', async () => {
    const { requestId, context } = await begin('Plain');
    await server.client.report(context, 'UPDATE', 'half way');
    expect([await server.client.state(requestId), (await server.essd('logs', requestId)).stdout]).toEqual([
      'RUNNING',
      'half way\n',
    ]);
    await server.client.report(context, 'SUCCESS');
    await expect(server.client.report(context, 'ERROR')).rejects.toThrow('is SUCCEEDED, so ERROR is too late');
  });

  test('onEvent sees each report in order, and has the last word', async () => {
    const { requestId, context, place } = await begin('Listens', { returned: false });
    for (const report of [
      ['UPDATE', 'one'],
      ['SUCCESS', 'not yet'],
      ['SUCCESS', 'doubtful'],
    ])
      await server.client.report(context, ...report);
    place.open();
    expect(await server.client.until(requestId)).toMatchObject({
      state: 'WARNING',
      errorWarningMessage: 'said onEvent',
    });
    expect(place.marks().slice(1)).toEqual(['UPDATE one', 'SUCCESS not yet', 'SUCCESS doubtful']);
  });

  test('a cancel is passed on, and the request is CANCELLING until the partner answers', async () => {
    const { client } = server;
    const { requestId, context: requestExecutionContext, place } = await begin('Listens', { SYS_retries: 5 });
    const isCancelling = async () => (await client.call('checkInCancelling', { requestExecutionContext })).isCancelling;
    expect(await isCancelling()).toBe('false');
    await client.call('cancelRequest', { requestId });
    expect([await place.mark(1), await isCancelling(), await client.state(requestId)]).toEqual([
      'cancel',
      'true',
      'CANCELLING',
    ]);
    await client.report(requestExecutionContext, 'ERROR');
    expect(await client.until(requestId)).toMatchObject({ state: 'ERROR', retried: '0' });
  });

  test('only the handle of the current attempt counts', async () => {
    const { client } = server;
    const { requestId, context: first, place } = await begin('Plain', { SYS_retries: 1, SYS_EXT_retryDelay: 0 });
    await client.report(first, 'ERROR');
    const second = await place.mark(1);
    for (const wrong of [
      first,
      second.replace(/.{32}$/, '0'.repeat(32)),
      second.replace(/:\d+:/, ':99999:'),
      'nonsense',
    ]) {
      await expect(client.report(wrong, 'SUCCESS')).rejects.toMatchObject({ exception: 'RequestNotFoundException' });
      await expect(client.call('checkInCancelling', { requestExecutionContext: wrong })).rejects.toMatchObject({
        exception: 'NotFoundException',
      });
    }
    const { requestExecutionContext } = await client.call('getRequestExecutionContext', {
      requestExecutionContext: second,
    });
    expect(requestExecutionContext).toEqual({
      requestId: String(requestId),
      requestHandle: second.slice(-32),
      pausedState: '',
      resumed: 'false',
    });
    expect(
      JSON.stringify(await client.detail(requestId)) + (await server.essd('show', requestId)).stdout,
    ).not.toContain(second.slice(-32));
  });

  test('a job that is not detached cannot be ended while it runs', async () => {
    const { requestId, context, place } = await begin('Attached', { returned: false });
    await expect(server.client.report(context, 'ERROR')).rejects.toThrow('is not detached');
    place.open();
    expect((await server.client.until(requestId)).state).toBe('SUCCEEDED');
  });
});
