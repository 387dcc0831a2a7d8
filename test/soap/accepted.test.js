import { once } from 'node:events';
import { deflateSync, gzipSync } from 'node:zlib';
import iconv from 'iconv-lite';
import { beforeAll, describe, expect, test } from 'vitest';
import { createHome, definitionXml, processJob } from '../support/home.js';
import { serve } from '../support/server.js';
import { envelope, operation, SOAP_12, submission } from '../support/soap.js';
import { LATER, openPost } from '../support/wire.js';

// What real clients send. Much of it is invalid by the schema, but its meaning is plain.

const TEXT = 'Zoë’s 5 €';
const FIELDS = submission('Quiet', { text: TEXT }, LATER);
const PLAIN = envelope(operation('submitRequest', FIELDS));
const NIL = 'xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance" xsi:nil="true"';

let client;
beforeAll(async () => {
  const home = createHome({
    'essd.yaml': { timeZone: 'Asia/Tokyo', jobs: { workers: 0 } },
    ...processJob('Quiet', 'true'),
    'metadata/oracle/apps/ess/Jobs/Deep.xml': definitionXml('Deep', 'ProcessJobType', { SYS_cmdLine: 'true' }),
  });
  ({ client } = await serve(home));
});

/** The request that an answer names. */
function stored({ body, text }) {
  expect(text).toContain('<requestId>');
  return client.detail(body.submitRequestResponse.requestId);
}

const send = async (content, headers) => stored(await client.post(content, headers));
const submit = (fields, headers) => send(envelope(operation('submitRequest', { ...FIELDS, ...fields }), headers));

describe('requestedStartTime', () => {
  test.each([
    ['missing', ''],
    ['empty', '<sch:requestedStartTime/>'],
    ['blank', '<sch:requestedStartTime>\n </sch:requestedStartTime>'],
    ['nil', `<sch:requestedStartTime ${NIL}/>`],
  ])('%s means now', async (_, element) => {
    const detail = await send(PLAIN.replace(/<sch:requestedStartTime>.*<\/sch:requestedStartTime>/, element));
    expect(detail).toMatchObject({ state: 'READY', scheduledTime: detail.submissionTime });
  });

  test.each([
    ['2999-01-01T09:00:00', '2999-01-01T00:00:00.000Z'],
    ['2999-01-01 09:00', '2999-01-01T00:00:00.000Z'],
    ['2999-01-01T00:00:00.1234567-05:00', '2999-01-01T05:00:00.123Z'],
    [' 2999-01-01T00:00:00+0100\n', '2998-12-31T23:00:00.000Z'],
  ])('%j is %s on a server in Tokyo', async (requestedStartTime, scheduledTime) => {
    expect(await submit({ requestedStartTime })).toMatchObject({ scheduledTime });
  });
});

describe('fields', () => {
  test('only the job is needed', async () => {
    const detail = await send(envelope(operation('submitRequest', { jobDefinitionId: FIELDS.jobDefinitionId })));
    expect(detail.parameters).toEqual({ SYS_cmdLine: 'true' });
  });

  test('unused rows are left out, and an empty value is kept', async () => {
    const rows = `<typ:parameter/><typ:parameter ${NIL}/>
      <typ:parameter><typ:dataType/><typ:name/><typ:scope/><typ:value/></typ:parameter>
      <typ:parameter><typ:dataType>LONG</typ:dataType><typ:name>empty</typ:name><typ:scope/><typ:value/></typ:parameter>`;
    const { parameters } = await send(PLAIN.replace('<typ:parameter>', `${rows}$&`));
    expect(parameters).toEqual({ empty: '', text: TEXT, SYS_cmdLine: 'true' });
  });

  test.each(['/oracle/apps/ess/', 'oracle/apps/ess', '/oracle/apps/ess', 'oracle/apps/ess/', 'oracle.apps.ess'])(
    'the package may be %s',
    async (packageName) => {
      const { jobDefinitionId } = await submit({ jobDefinitionId: { name: 'Deep', packageName } });
      expect(jobDefinitionId).toEqual({ name: 'Deep', packageName: '/oracle/apps/ess/', type: 'JOB_DEFINITION' });
    },
  );

  test("any application will do, and so will the SYS_ parameters of Oracle's samples", async () => {
    const parameters = { SYS_application: 'FscmEss', SYS_className: 'oracle.Job', SYS_requestCategory: 'Batch' };
    const { requestParameters } = submission('Quiet', parameters);
    expect(await submit({ application: 'Never heard of', requestParameters })).toMatchObject({ parameters });
  });
});

describe('actions', () => {
  const ACTIONS = [
    '',
    'submitRequest',
    'http://xmlns.oracle.com/scheduler/submitRequest',
    'http://h/ess/esswebservice',
  ];

  test.each(ACTIONS)('%j is taken as wsa:Action, and as SOAPAction with or without quotes', async (action) => {
    expect(await submit({}, `<wsa:Action>${action}</wsa:Action>`)).toMatchObject({ state: 'WAIT' });
    for (const soapaction of [action, `"${action}"`])
      expect(await send(PLAIN, { soapaction })).toMatchObject({ state: 'WAIT' });
  });

  test('one fixed MessageID, a stray RelatesTo and no To still make a request each time', async () => {
    const headers = '<wsa:MessageID>my id</wsa:MessageID><wsa:RelatesTo>nothing</wsa:RelatesTo>';
    expect((await submit({}, headers)).requestId).not.toBe((await submit({}, headers)).requestId);
  });
});

describe('the same message', () => {
  const declared = (encoding) => `<?xml version="1.0" encoding="${encoding}"?>${PLAIN}`;
  const type = (value) => ({ 'content-type': value });
  const mtom = `--b\r\nContent-Type: application/xop+xml;\r\n charset=UTF-8; type="text/xml"\r\n\r\n${PLAIN}\r\n--b--\r\n`;

  test.each([
    ['after white space', `\r\n  ${declared('UTF-8')}`],
    ['after a byte-order mark', `\uFEFF${declared('UTF-8')}`],
    ['with comments and indents', PLAIN.replaceAll('><', '>\n  <!--Optional:--><')],
    ['in CDATA and references', PLAIN.replace(TEXT, 'Zo&#xEB;<![CDATA[’s 5]]> <!-- -->&#8364;')],
    ['with children in no namespace', PLAIN.replace(/(<\/?)(typ:|sch:(?!submitRequest))/g, '$1')],
    ['in another order', envelope(operation('submitRequest', Object.fromEntries(Object.entries(FIELDS).reverse())))],
    ['in gzip', gzipSync(PLAIN), { 'content-encoding': 'gzip' }],
    ['deflated', deflateSync(PLAIN), { 'content-encoding': 'deflate' }],
    ['in UTF-16LE', iconv.encode(declared('UTF-16'), 'utf-16le', { addBOM: true }), type('text/xml; charset=utf-16')],
    ['in UTF-16BE with no mark', iconv.encode(declared('UTF-16'), 'utf-16be'), type('text/xml')],
    ['in UTF-8 that declares UTF-16', declared('utf-16'), type('text/xml')],
    ['in Windows-1252 by its header', iconv.encode(PLAIN, 'cp1252'), type('text/xml; charset="windows-1252"')],
    ['in Windows-1252 by its declaration', iconv.encode(declared('windows-1252'), 'cp1252'), type('text/xml')],
    [
      'in ISO-8859-1',
      Buffer.from(PLAIN.replace('’', '&#8217;').replace('€', '&#8364;'), 'latin1'),
      type('text/xml;charset=ISO-8859-1'),
    ],
    ['in UTF-8 that is called Latin-1', PLAIN, type('text/plain; charset=ISO-8859-1')],
    ["with curl's default type", PLAIN, type('application/x-www-form-urlencoded')],
    ['in an MTOM package', mtom, type('multipart/related; type="application/xop+xml"; boundary="b"')],
  ])('%s means the same', async (_, content, headers) => {
    const detail = await send(content, headers);
    expect(detail).toMatchObject({ scheduledTime: '2999-01-01T00:00:00.000Z', parameters: { text: TEXT } });
  });

  test('in chunks that split characters, after Expect: 100-continue, means the same', async () => {
    const { outgoing, answer } = openPost(client, { headers: { expect: '100-continue' } });
    await once(outgoing, 'continue');
    for (const byte of Buffer.from(PLAIN)) outgoing.write(Buffer.of(byte));
    outgoing.end();
    expect((await stored(await answer)).parameters.text).toBe(TEXT);
  });
});

test('the children of a response have no prefix, for clients that search it as text', async () => {
  const { text, body } = await client.post(PLAIN);
  expect(text).toMatch(/<requestId>\d+<\/requestId>/);
  const state = await client.post(envelope(operation('getRequestState', body.submitRequestResponse)));
  expect(state.text).toContain('<state>WAIT</state>');
});

test('the answer says the same in SOAP 1.1, in SOAP 1.2 and with addressing headers', async () => {
  const requestId = await client.submit('Quiet', { text: `${TEXT} <&> \r\n`, empty: '' }, LATER);
  const call = operation('getRequestDetail', { requestId });
  const plain = await client.post(envelope(call));
  const newer = await client.post(envelope(call, '', { soap: SOAP_12 }), { 'content-type': 'application/soap+xml' });
  const addressed = await client.post(envelope(call, '<wsa:MessageID>urn:same</wsa:MessageID>'));
  expect(plain.body.getRequestDetailResponse.requestDetail.requestId).toBe(String(requestId));
  expect([newer.body, addressed.body]).toEqual([plain.body, plain.body]);
  expect([plain, newer, addressed].map(({ text }) => text.includes(SOAP_12))).toEqual([false, true, false]);
  expect([plain.header.RelatesTo, addressed.header.RelatesTo]).toEqual([undefined, 'urn:same']);
});
