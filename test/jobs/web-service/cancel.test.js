import { beforeAll, beforeEach, expect, test } from 'vitest';
import { createHome } from '../../support/home.js';
import { startReceiver } from '../../support/receiver.js';
import { serve } from '../../support/server.js';
import {
  answer,
  callBack,
  CANCELLABLE,
  CANCELLED_ACTION,
  fault,
  logOf,
  serviceJob,
} from '../../support/web-service.js';

let server, service, respond;
beforeAll(async () => {
  service = await startReceiver({ respond: (response, { body }) => respond[Object.keys(body)[0]](response) });
  const home = createHome({
    ...serviceJob('Async', 'Async', service.url, CANCELLABLE),
    ...serviceJob('Sync', 'Sync', service.url, CANCELLABLE),
    ...serviceJob('Limited', 'Async', service.url, { ...CANCELLABLE, SYS_EXT_maxRunSeconds: 1.5 }),
    ...serviceJob('Stubborn', 'Async', service.url),
  });
  server = await serve(home);
});

beforeEach(() => {
  respond = { work: (response) => response.writeHead(202).end(), stop: (response) => answer(response, '<noted/>') };
});

const cancel = (requestId) => server.client.call('cancelRequest', { requestId });
const endOf = async (id) => (await server.client.until(id)).state;

async function begin(name) {
  const id = await server.client.submit(name);
  const call = await service.next();
  await server.client.until(id, 'ExecuteAsyncWait');
  return { id, call };
}

/** The service keeps the call open, and the test answers it. */
async function beginHeld(name) {
  const held = new Promise((resolve) => (respond.work = resolve));
  return { id: await server.client.submit(name), call: await service.next(), response: await held };
}

test.each([
  ['confirms', { action: CANCELLED_ACTION }, 'CANCELLED'],
  ['finishes anyway', {}, 'SUCCEEDED'],
])('a request stays CANCELLING until the service %s', async (_what, options, state) => {
  const { id, call } = await begin('Async');
  await cancel(id);
  const stop = await service.next();
  expect(stop).toMatchObject({
    header: { RelatesTo: call.header.MessageID, Action: 'stop' },
    body: { stop: { id: String(id) } },
  });
  expect(stop.header).not.toHaveProperty('ReplyTo');
  expect(await server.client.state(id)).toBe('CANCELLING');
  await callBack(server, call, '<done/>', options);
  expect(await endOf(id)).toBe(state);
});

test.each(['Async', 'Sync'])("the cancel operation's own reply can confirm for %s", async (name) => {
  respond.stop = (response) => answer(response, '<noted>wsOperationCancelled</noted>');
  const { id } = await (name === 'Sync' ? beginHeld : begin)(name);
  await cancel(id);
  await service.next();
  expect(await endOf(id)).toBe('CANCELLED');
});

test.each([
  ['Async', 'by a second cancel', cancel],
  ['Sync', 'by itself', () => undefined],
])('a cancel of %s that fails is in the log, and is sent again %s', async (name, _how, again) => {
  respond.stop = (response) => answer(response, fault('Not now'), { status: 500 });
  const { id } = await (name === 'Sync' ? beginHeld : begin)(name);
  await cancel(id);
  await service.next();
  const held = new Promise((resolve) => (respond.stop = resolve));
  await expect.poll(() => logOf(server, id)).toMatch(/could not be told to stop: .*Not now/);
  await again(id);
  await service.next();
  expect(await server.client.state(id)).toBe('CANCELLING');
  answer(await held, '<wsOperationCancelled/>');
  expect(await endOf(id)).toBe('CANCELLED');
});

test('a synchronous call stays open, and its reply confirms', async () => {
  const { id, call, response } = await beginHeld('Sync');
  await cancel(id);
  expect((await service.next()).header.RelatesTo).toBe(call.header.MessageID);
  expect(await server.client.state(id)).toBe('CANCELLING');
  answer(response, '<done/>', { headers: `<wsa:Action>${CANCELLED_ACTION}</wsa:Action>` });
  expect(await endOf(id)).toBe('CANCELLED');
});

test('a cancel before the 202 is sent after it', async () => {
  const { id, call, response } = await beginHeld('Async');
  await cancel(id);
  response.writeHead(202).end();
  expect((await service.next()).header.RelatesTo).toBe(call.header.MessageID);
  await callBack(server, call, '<wsOperationCancelled/>');
  expect(await endOf(id)).toBe('CANCELLED');
});

test('the run-time limit sends the cancel too', async () => {
  const { id } = await begin('Limited');
  expect((await service.next()).body).toHaveProperty('stop');
  expect(await server.client.until(id)).toMatchObject({ state: 'ERROR', errorType: 'TIMEOUT' });
});

test('a job with no cancel message can be cancelled only before it starts', async () => {
  const { id } = await begin('Stubborn');
  expect(await server.client.detail(id)).toMatchObject({ isCancellable: 'false' });
  await expect(cancel(id)).rejects.toThrow('has no SYS_EXT_wsCancelMessage');
  expect(await server.client.state(id)).toBe('RUNNING');
  const later = await server.client.submit('Stubborn', {}, { start: '2099-01-01' });
  await cancel(later);
  expect(await endOf(later)).toBe('CANCELLED');
});
