import { gzipSync } from 'node:zlib';
import { beforeAll, describe, expect, test } from 'vitest';
import { createHome } from '../../support/home.js';
import { freePort } from '../../support/ports.js';
import { startReceiver } from '../../support/receiver.js';
import { serve } from '../../support/server.js';
import { envelope, SOAP_12 } from '../../support/soap.js';
import { answer, CANCELLED_ACTION, fault, logOf, replyOf, serviceJob } from '../../support/web-service.js';

const LIMIT = 100_000;
const HTML = '<!DOCTYPE html><html><head><title>Down for repairs</title></head><body><br></body></html>';
const LARGE = envelope(`<done>${'x'.repeat(LIMIT)}</done>`);
const FAULT_12 =
  '<s:Fault><s:Code><s:Value>s:Sender</s:Value></s:Code><s:Reason><s:Text>No ledger</s:Text></s:Reason></s:Fault>';
const GZIP = { 'content-encoding': 'gzip' };

const http = (status, body, headers) => (response) => response.writeHead(status, headers).end(body);
const cutOff = (response) => response.writeHead(200).write('<s:Envelope', () => response.destroy());

/** The service said no, so it has not done the work. */
const REFUSALS = [
  ['a SOAP fault', http(500, envelope(fault('No ledger'))), /SOAP fault \(s:Server\): No ledger/],
  ['a SOAP fault with HTTP 200', http(200, envelope(fault('No ledger'))), /SOAP fault.*No ledger/],
  ['a SOAP 1.2 fault', http(400, envelope(FAULT_12, '', { soap: SOAP_12 })), /\(s:Sender\): No ledger/],
  ['a fault marker', http(200, envelope('<done>wsOperationFault No ledger</done>')), /a fault: No ledger/],
  ['HTTP 401', http(401), /HTTP 401 Unauthorized\. Check the credential/],
  ['HTTP 404', http(404, 'nothing here'), /HTTP 404 Not Found/],
  ['HTTP 500 with no fault', http(500, envelope('<done/>')), /HTTP 500/],
  ['an HTML error page', http(503, HTML), /HTTP 503 .* an HTML page, "Down for repairs"/],
  ['an HTML page with HTTP 200', http(200, HTML), /HTTP 200 OK and an HTML page/],
  ['a redirect', http(302, '', { location: '/elsewhere' }), /redirects to \/elsewhere, which is not followed/],
];

const DOUBTS = [
  ['HTTP 502', http(502, HTML), /HTTP 502 Bad Gateway/],
  ['HTTP 504', http(504), /HTTP 504/],
  ['a reply that is too large', http(200, LARGE), /too large.*limits\.messageBytes/],
  ['a reply that inflates too far', http(200, gzipSync(LARGE), GZIP), /too large/],
  ['a reply that is not gzip', http(200, 'plain', GZIP), /not valid gzip/],
  ['JSON', http(200, '{"ok":true}'), /is not a SOAP message/],
  ['a DOCTYPE', http(200, `<!DOCTYPE e [<!ENTITY a "b">]>${envelope('<done>&a;</done>')}`), /is not a SOAP message/],
  ['a connection closed with no reply', (response) => response.destroy(), /broke before the reply was complete/],
  ['half a reply', cutOff, /broke before the reply was complete/],
];

let server, service;
beforeAll(async () => {
  service = await startReceiver();
  const home = createHome({
    'essd.yaml': { limits: { messageBytes: LIMIT, outputBytes: LIMIT / 2 } },
    ...serviceJob('Sync', 'Sync', service.url),
    ...serviceJob('Oneway', 'Oneway', service.url),
    ...serviceJob('Async', 'Async', service.url),
    ...serviceJob('Restartable', 'Sync', service.url, { SYS_EXT_restartable: true }),
    ...serviceJob('Impatient', 'Sync', service.url, { SYS_EXT_wsTimeoutSeconds: 1 }),
    ...serviceJob('Limited', 'Sync', service.url, { SYS_EXT_maxRunSeconds: 1 }),
    ...serviceJob('Nobody', 'Sync', `http://127.0.0.1:${await freePort()}/`),
    ...serviceJob('NotTls', 'Sync', service.url.replace('http:', 'https:')),
  });
  server = await serve(home);
});

/** Runs the job with one retry to spend. `calls` is how often the service was called. */
async function run(name, respond) {
  const before = service.messages.length;
  service.respond = respond;
  const id = await server.client.submit(name, { SYS_retries: 1, SYS_EXT_retryDelay: 0 });
  const detail = await server.client.until(id, 'ERROR_MANUAL_RECOVERY');
  return { ...detail, message: detail.errorWarningMessage, calls: service.messages.length - before };
}

describe.each(['Sync', 'Async'])('%s', (name) => {
  test.each(REFUSALS)('%s is an error, and is retried', async (_what, respond, message) => {
    expect(await run(name, respond)).toMatchObject({
      state: 'ERROR',
      errorType: 'SYSTEM',
      calls: 2,
      message: expect.stringMatching(message),
    });
  });

  test.each(DOUBTS)('%s waits for an operator, and is not retried', async (_what, respond, message) => {
    const result = await run(name, respond);
    expect(result).toMatchObject({ state: 'ERROR_MANUAL_RECOVERY', calls: 1, message: expect.stringMatching(message) });
    expect(result.message).toContain('may have acted on the call');
  });
});

test('a one-way call can be refused too', async () => {
  expect(await run('Oneway', http(404))).toMatchObject({ state: 'ERROR', calls: 2 });
});

test.each(DOUBTS)('%s is retried if the job is restartable', async (_what, respond) => {
  expect(await run('Restartable', respond)).toMatchObject({ state: 'ERROR', calls: 2 });
});

test.each([
  ['Impatient', /timed out.*SYS_EXT_wsTimeoutSeconds/],
  ['Limited', /SYS_EXT_maxRunSeconds/],
])('%s gives up on a silent service, which may have acted', async (name, message) => {
  expect(await run(name, () => undefined)).toMatchObject({
    state: 'ERROR_MANUAL_RECOVERY',
    message: expect.stringMatching(message),
  });
});

test.each([
  ['Nobody', /The connection to 127\.0\.0\.1:\d+ was refused/],
  ['NotTls', /No connection to .* could be made/],
])('the call of %s never arrives, so it is an ordinary error', async (name, message) => {
  const { state, message: found, requestId } = await run(name);
  expect([state, found]).toEqual(['ERROR', expect.stringMatching(message)]);
  expect((await logOf(server, requestId)).match(/^Calling/gm)).toHaveLength(2);
});

test("a fault's detail is kept, and the fault is the output", async () => {
  const result = await run('Sync', http(500, envelope(fault('No', '<detail><code>E42</code></detail>'))));
  expect(result.errorWarningDetail).toMatch(/<code[^>]*>E42</);
  expect(await replyOf(server, result.requestId)).toContain('<faultstring>No</faultstring>');
});

test('a retry is a new call, and its reply replaces the fault', async () => {
  const responses = [http(500, envelope(fault('Busy'))), http(200, gzipSync(envelope('<done>Grüße</done>')), GZIP)];
  const { state, requestId } = await run('Sync', (response) => responses.shift()(response));
  expect(state).toBe('SUCCEEDED');
  expect(await replyOf(server, requestId)).toMatch(/^<done[^>]*>Grüße<\/done>$/);
  const [first, second] = service.messages.slice(-2);
  expect(second.header.MessageID).not.toBe(first.header.MessageID);
});

test('a reply in another encoding is stored as UTF-8', async () => {
  const latin = Buffer.from(envelope('<done>Grüße</done>'), 'latin1');
  const { requestId } = await run('Sync', http(200, latin, { 'content-type': 'text/xml; charset=ISO-8859-1' }));
  expect(await replyOf(server, requestId)).toContain('Grüße');
});

test('a reply that cannot be stored is a warning, not a second call', async () => {
  const result = await run('Sync', (response) => answer(response, `<done>${'x'.repeat(LIMIT * 0.7)}</done>`));
  expect(result).toMatchObject({ state: 'WARNING', calls: 1, message: expect.stringContaining('limits.outputBytes') });
});

test('a synchronous reply can say that the operation was cancelled', async () => {
  const headers = `<wsa:Action>${CANCELLED_ACTION}</wsa:Action>`;
  expect((await run('Sync', (response) => answer(response, '<done/>', { headers }))).state).toBe('CANCELLED');
});
