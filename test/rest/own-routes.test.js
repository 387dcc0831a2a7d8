import { expect, test } from 'vitest';
import { definition, jobSet } from '../support/definitions.js';
import { embed } from '../support/embedded.js';
import { createHome, moduleJob } from '../support/home.js';
import { meetingPlace, MODULE_TOOLS } from '../support/jobs.js';
import { LIGHT, openJob, quickJob } from '../support/operator.js';
import { startReceiver } from '../support/receiver.js';
import { FAR, refusal, Rest, sharedRest } from '../support/rest.js';
import { ADMIN } from '../support/server.js';
import { describePostgres, describeStores } from '../support/stores.js';

const PAGE = '<script>alert(1)</script>';
const FILES = {
  ...quickJob('Quick'),
  ...openJob('Open'),
  ...moduleJob(
    'Talker',
    `${MODULE_TOOLS} export async function execute(c) { c.log('café'); await gate(c); c.log('done'); }`,
    LIGHT,
  ),
  ...moduleJob(
    'Writer',
    `export async function execute(c) { c.log('${PAGE}'); await c.output("it's 100%.html", '${PAGE}'); }`,
    LIGHT,
  ),
  ...jobSet('Set', 'serial', { one: { job: 'Quick', 'on-succeeded': 'two' }, two: { job: 'Open' } }),
  ...definition('trigger', 'Order', {}, ['<event name="order"/>']),
};

describeStores('our own routes', (newDatabase) => {
  const it = sharedRest(FILES, newDatabase, { 'callbacks.maxAgeDays': 1e-9 });
  const later = (fields) => ({ jobDefinitionId: '/test/Quick', startTime: FAR, ...fields });

  test('an ad hoc request needs no definition', async () => {
    const request = await it.client.run({
      jobType: 'ProcessJobType',
      requestParameters: { SYS_cmdLine: 'echo hello' },
    });
    expect(request).toMatchObject({
      state: 'SUCCEEDED',
      executionType: 'PROCESS_TYPE',
      jobType: expect.stringContaining('ProcessJobType'),
    });
    expect(await it.client.log(request.requestId)).toBe('hello\n');
  });

  test('a batch is stored all or nothing, and its refusal names the culprit', async () => {
    const good = later({ application: 'Batch' });
    await expect(it.client.submitAll([good, later({ priority: 99 })])).rejects.toThrow('requests[1]');
    await expect(it.client.submitAll([good, later({ startTime: 'soon' })])).rejects.toThrow('requests[1]');
    const ids = await it.client.submitAll(Array(201).fill(good));
    expect(await it.client.query({ q: 'application eq Batch', totalResults: true })).toMatchObject({
      count: 200,
      totalResults: 201,
    });
    const found = [];
    for await (const { requestId } of it.client.find('application eq Batch')) found.unshift(requestId);
    expect(found).toEqual(ids);
  });

  test('a repeated key gives the same request', async () => {
    expect(await it.client.submit(later({ idempotencyKey: 'k' }))).toBe(
      await it.client.submit(later({ idempotencyKey: 'k' })),
    );
  });

  test('wait answers at the end, or with the request as it is when the time is up', async () => {
    const id = await it.client.submit(later());
    expect(await it.rest.get(`/requests/${id}/wait?seconds=0.01`)).toMatchObject({
      isEnded: false,
      waitingFor: expect.any(String),
    });
    await expect(it.client.wait(id, { signal: AbortSignal.timeout(10) })).rejects.toMatchObject({
      name: 'TimeoutError',
    });
    const waiting = it.client.wait(id);
    await it.client.hold(id);
    await it.client.cancel(id);
    expect((await waiting).state).toBe('CANCELLED');
    expect((await it.client.history(id)).map(({ state }) => state)).toEqual(['WAIT', 'HOLD', 'CANCELLED']);
  });

  test('a followed log comes while the job runs, and can be read from any byte', async () => {
    const place = meetingPlace();
    const id = await it.client.submit('/test/Talker', { dir: place.dir });
    const parts = [];
    const timer = setInterval(() => it.server.clock.advance(500), 20);
    for await (const bytes of it.client.followLog(id)) {
      parts.push(Buffer.from(bytes).toString());
      place.open();
    }
    clearInterval(timer);
    expect(parts).toEqual(['café\n', 'done\n']);
    expect(await it.rest.get(`/requests/${id}/log?from=8`)).toBe('ne\n');
    expect(await it.rest.get(`/requests/${id}/log?from=99&follow=true`)).toBe('');
  });

  test('neither output nor a log is ever served as a page', async () => {
    const { requestId } = await it.client.run('/test/Writer');
    const [{ name }] = await it.client.outputs(requestId);
    const output = await it.client.output(requestId, name);
    expect(await output.text()).toBe(PAGE);
    const inert = {
      'x-content-type-options': 'nosniff',
      'content-security-policy': expect.stringContaining('sandbox'),
    };
    expect(Object.fromEntries(output.headers)).toMatchObject({
      ...inert,
      'content-type': 'application/octet-stream',
      'content-disposition': "attachment; filename*=UTF-8''it%27s%20100%25.html",
    });
    const log = await it.rest.call('GET', `/requests/${requestId}/log`, undefined, { accept: 'text/html' });
    expect(Object.fromEntries(log.headers)).toMatchObject({ ...inert, 'content-type': 'text/plain; charset=utf-8' });
    await expect(it.client.output(requestId, 'other')).rejects.toMatchObject({ status: 404, code: 'NOT_FOUND' });
    await it.client.purge(requestId);
    await expect(it.client.outputs(requestId)).rejects.toMatchObject({ status: 404 });
  });

  test('a step is recovered as an error, and a rerun goes on from it', async () => {
    const id = await it.client.submit('/test/Set');
    const { id: stuck } = await it.until(await it.step(id, 'two'), 'ExecuteAsyncWait');
    expect((await it.client.children(id)).items.map(({ stepId }) => stepId)).toEqual(['one', 'two']);
    await expect(it.client.rerun(id)).rejects.toMatchObject({ code: 'ILLEGAL_STATE' });
    expect(await it.client.recover(stuck, { action: 'complete', status: 'error', message: 'Lost' })).toMatchObject({
      state: 'ERROR',
      message: 'Lost',
    });
    await it.client.wait(id);
    const again = await it.client.rerun(id);
    await it.finish(await it.step(again, 'two'));
    expect((await it.client.wait(again)).state).toBe('SUCCEEDED');
    expect(await it.client.steps(again)).toMatchObject([
      { id: 'one', carried: true },
      { id: 'two', state: 'SUCCEEDED', after: [{ step: 'one', on: 'SUCCEEDED' }] },
    ]);
  });

  test('an event starts a child, once for each key', async () => {
    const parent = await it.client.submit({ jobDefinitionId: '/test/Quick', triggerId: '/test/Order' });
    const [child] = await it.client.raiseEvent('order', { amount: 5 }, 'o-1');
    await it.client.raiseEvent('order', { amount: 5 }, 'o-1');
    expect((await it.client.wait(child)).message).toContain('"amount":"5"');
    expect((await it.client.children(parent)).count).toBe(1);
  });

  test('an undeliverable callback is listed, and can be sent again', async () => {
    const { operations } = it.client;
    const receiver = await startReceiver({
      respond: (response) => {
        it.server.clock.advance(1);
        response.writeHead(500).end();
      },
    });
    const { requestId } = await it.client.run('/test/Quick');
    await it.client.subscribe(requestId, receiver.url);
    await expect
      .poll(() => operations.undeliverableCallbacks())
      .toMatchObject([{ requestId, lastError: expect.stringContaining('500') }]);
    it.server.errors.splice(0);
    receiver.respond = undefined;
    await operations.resendCallback((await operations.undeliverableCallbacks())[0].id);
    await expect.poll(() => it.client.callbacks(requestId)).toMatchObject([{ status: 'delivered' }]);
  });

  test('while dispatch is paused a request says why it waits, and the overview counts it', async () => {
    const { operations } = it.client;
    expect(await it.rest.call('POST', '/dispatch/pause', { node: 'other' })).toMatchObject(refusal(404, 'no node'));
    expect((await operations.pause()).paused).toBe(true);
    const id = await it.client.submit('/test/Quick', { status: 'WARNING' });
    expect(await it.client.get(id)).toMatchObject({ state: 'READY', waitingFor: expect.stringContaining('resumed') });
    expect((await operations.overview()).live.READY).toBe(1);
    await operations.resume();
    await it.client.wait(id);
    expect((await operations.overview({ hours: 2, stretches: 2 })).ended).toMatchObject([
      { counts: {} },
      { time: '2030-01-01T00:00:00.000Z', counts: { WARNING: 1 } },
    ]);
  });
});

describePostgres('pausing dispatch', (newDatabase) => {
  test('a pause given to one node stops another, also over its restart', async () => {
    const [home, database] = [createHome(FILES), await newDatabase()];
    const start = async (node) => {
      const server = await embed(home, { database, node });
      return { server, client: new Rest(server.url, ADMIN).client };
    };
    const [a, b] = [await start('a'), await start('b')];
    await a.client.operations.pause('b');
    await b.server.stop();
    const { client } = await start('b');
    expect((await client.operations.nodes()).items).toMatchObject([
      { name: 'a', paused: false },
      { name: 'b', paused: true },
    ]);
    for (let run = 0; run < 3; run++) expect((await client.run('/test/Quick')).processor).toBe('a');
    await a.client.operations.pause('a');
    const id = await a.client.submit('/test/Quick');
    expect(await a.client.get(id)).toMatchObject({ state: 'READY', waitingFor: expect.stringContaining('resumed') });
    await a.client.operations.resume('b');
    expect((await a.client.wait(id)).processor).toBe('b');
  });
});
