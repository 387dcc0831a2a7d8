import { once } from 'node:events';
import { connect } from 'node:net';
import { text } from 'node:stream/consumers';
import { gzipSync } from 'node:zlib';
import { beforeAll, describe, expect, test } from 'vitest';
import { createHome, processJob } from '../support/home.js';
import { ADMIN, serve } from '../support/server.js';
import { envelope, operation } from '../support/soap.js';
import { LATER, openPost } from '../support/wire.js';

// Each limit, at its value and just over. The large ones are lowered.

const CALL = envelope(operation('setSubmitArgs'));
const LIMITS = { messageBytes: 200_000, logBytes: 1000, outputBytes: 2000, callsInProgress: 4, xmlNodes: 5000 };

let server, client;
beforeAll(async () => {
  const write = `sh -c 'head -c "$1" /dev/zero > "$ESS_OUTPUT_WORK_DIR/file"' sh`;
  const files = { ...processJob('Print', 'printf %s'), ...processJob('Write', write) };
  server = await serve(createHome({ 'essd.yaml': { limits: LIMITS }, ...files }));
  ({ client } = server);
});

function chunked(content) {
  const { outgoing, answer } = openPost(client, { headers: { connection: 'keep-alive' } });
  outgoing.write(content.slice(0, 10));
  outgoing.end(content.slice(10));
  return answer;
}

test.each([
  ['with a length', (content) => client.post(content)],
  ['in chunks', chunked],
  ['once inflated', (content) => client.post(gzipSync(content), { 'content-encoding': 'gzip' })],
])('the size of a message %s', async (_, send) => {
  const { status, body } = await send(CALL.padEnd(LIMITS.messageBytes + 1));
  expect([status, body.Fault.faultstring]).toEqual([413, expect.stringContaining('limits.messageBytes')]);
  expect((await send(CALL.padEnd(LIMITS.messageBytes))).status).toBe(200);
});

test('the depth of XML', async () => {
  // The Envelope and the Header are two levels.
  const nested = (depth) => client.call('setSubmitArgs', {}, '<a>'.repeat(depth - 2) + '</a>'.repeat(depth - 2));
  await expect(nested(101)).rejects.toThrow('limits.xmlDepth');
  await expect(nested(100)).resolves.toHaveProperty('requestParametersReturn');
});

test.each([
  ['elements', (count) => `<a>${'<b/>'.repeat(count - 1)}</a>`],
  ['attributes', (count) => `<a ${Array.from({ length: count - 1 }, (_, index) => `b${index}=""`).join(' ')}/>`],
])('the %s of a message', async (_, make) => {
  const room = LIMITS.xmlNodes - CALL.match(/<\w|="/g).length;
  await expect(client.call('setSubmitArgs', {}, make(room + 1))).rejects.toThrow('limits.xmlNodes');
  await expect(client.call('setSubmitArgs', {}, make(room))).resolves.toHaveProperty('requestParametersReturn');
});

test("the size of the console's login, which anyone may send", async () => {
  const logIn = (size) =>
    fetch(`${server.url}/ess/rest/scheduler/v1/session`, { method: 'POST', body: JSON.stringify(ADMIN).padEnd(size) });
  expect([(await logIn(10_001)).status, (await logIn(10_000)).status]).toEqual([413, 201]);
});

test('the parameters of a request', async () => {
  const submit = (length) =>
    client.submit('Print', Object.fromEntries(Array.from({ length }, (_, index) => [`p${index}`, index])), LATER);
  await expect(submit(1001)).rejects.toThrow('limits.parameters');
  expect((await client.detail(await submit(1000))).parameters.p999).toBe('999');
});

test("a request's log", async () => {
  const full = 'a'.repeat(LIMITS.logBytes);
  const logOf = async (printed) =>
    (await server.essd('logs', (await client.run('Print', { 'submit.argument1': printed })).requestId)).stdout;
  expect(await logOf(full)).toBe(full);
  expect(await logOf(`${full}b`)).toMatch(/^a{875}\n\[The log is cut.*limits\.logBytes\.\]\naaaab$/);
});

test("a request's output", async () => {
  expect(await client.run('Write', { 'submit.argument1': LIMITS.outputBytes })).toMatchObject({ state: 'SUCCEEDED' });
  expect((await client.run('Write', { 'submit.argument1': LIMITS.outputBytes + 1 })).errorWarningMessage).toContain(
    'limits.outputBytes',
  );
});

test('calls in progress', async () => {
  // The server says "continue" as it admits a call, and then waits for the body.
  async function hold() {
    const call = openPost(client, { headers: { expect: '100-continue' } });
    await once(call.outgoing, 'continue');
    return call;
  }
  const held = await Promise.all(Array.from({ length: LIMITS.callsInProgress }, hold));
  const { status, headers, text } = await client.post(CALL);
  expect([status, headers.get('retry-after')]).toEqual([503, '1']);
  expect(text).toContain('limits.callsInProgress');
  expect((await fetch(`${server.url}/healthz`)).status).toBe(200);
  for (const { outgoing } of held) outgoing.end(CALL);
  for (const { answer } of held) expect((await answer).status).toBe(200);
  expect((await client.post(CALL)).status).toBe(200);
});

describe('a slow or broken client', () => {
  const HEAD = 'POST /ess/esswebservice HTTP/1.1\r\nHost: a\r\n';
  let impatient;
  beforeAll(async () => {
    impatient = await serve(createHome({ 'essd.yaml': { limits: { headersSeconds: 1, requestSeconds: 4 } } }));
  });

  /** Resolves with all that the server says before it closes the connection. */
  function send(start) {
    const socket = connect(new URL(impatient.url).port, '127.0.0.1');
    socket.write(start);
    return text(socket);
  }

  test('has less time for its headers than for its body', async () => {
    const stalled = send(`${HEAD}Content-Length: 10\r\n\r\n<a`);
    const slow = openPost(impatient.client);
    slow.outgoing.write(CALL.slice(0, 10));
    expect(await send(HEAD)).toMatch(/^HTTP\/1.1 408 [^]*limits\.headersSeconds/);
    slow.outgoing.end(CALL.slice(10));
    expect((await slow.answer).status).toBe(200);
    expect(await stalled).toMatch(/^HTTP\/1.1 408 [^]*limits\.requestSeconds/);
  });

  test.each([
    [400, 'hello\r\n\r\n'],
    [431, `${HEAD}X: ${'a'.repeat(20_000)}\r\n\r\n`],
  ])('is told %i, and the next call works', async (status, start) => {
    expect(await send(start)).toMatch(`HTTP/1.1 ${status} `);
    expect((await impatient.client.post(CALL)).status).toBe(200);
  });
});
