import { beforeAll, describe, expect, test } from 'vitest';
import { createHome } from '../support/home.js';
import { serve } from '../support/server.js';
import { envelope, operation, SOAP_11, SOAP_12 } from '../support/soap.js';
import { xpath } from '../support/wire.js';

const GOOD = operation('setSubmitArgs', { arguments: 'a' });
const SCH = 'http://xmlns.oracle.com/scheduler';

let client;
beforeAll(async () => {
  ({ client } = await serve(createHome()));
});

describe.each([
  { soap: SOAP_11, type: 'text/xml', role: 'actor', code: 'faultcode', caller: 'Client', detail: 'detail' },
  { soap: SOAP_12, type: 'application/soap+xml', role: 'role', code: 'e:Code', caller: 'Sender', detail: 'e:Detail' },
])('as $type', ({ soap, type, role, code, caller, detail }) => {
  async function send(body, headers, contentType = type) {
    const answer = await client.post(envelope(body, headers, { soap }), { 'content-type': contentType });
    expect(answer.headers.get('content-type')).toBe(`${type}; charset=utf-8`);
    return { ...answer, find: (path) => xpath(answer.text, path, { e: soap, sch: SCH }) };
  }

  test.each(['text/xml', 'application/soap+xml'])("the envelope's version is answered, given %s", async (given) => {
    const { find } = await send(GOOD, '', given);
    expect(find('/e:Envelope/e:Body/sch:setSubmitArgsResponse/requestParametersReturn')).toHaveLength(1);
  });

  test("a declared fault has its version's HTTP status, a code and its detail", async () => {
    const { status, find } = await send(operation('getRequestState', { requestId: 9 }));
    expect([status, ...find(`//e:Fault/${code}`)]).toEqual([soap === SOAP_12 ? 400 : 500, `env:${caller}`]);
    expect(find(`//e:Fault/${detail}/sch:NotFoundException/Message`)).toEqual(['There is no request 9.']);
    expect(find('//e:Fault/faultstring | //e:Fault/e:Reason/e:Text[@xml:lang]')).toEqual(['There is no request 9.']);
  });

  test('a message that cannot be read is answered by its content type', async () => {
    expect((await send('<open>')).find(`//e:Fault/${code}`)).toEqual([`env:${caller}`]);
  });

  test.each(['1', 'true'])('an unknown header with mustUnderstand=%s is a fault', async (value) => {
    const { find, text, status } = await send(GOOD, `<x:Tx xmlns:x="urn:x" s:mustUnderstand="${value}"/>`);
    expect(find(`//e:Fault/${code}`)).toEqual(['env:MustUnderstand']);
    expect(status).toBe(500);
    expect(text).toContain('urn:x');
    expect(find('//e:Header/e:NotUnderstood/@qname')).toHaveLength(soap === SOAP_12 ? 1 : 0);
  });

  test.each([
    '<x:Tx xmlns:x="urn:x"/>',
    '<x:Tx xmlns:x="urn:x" s:mustUnderstand="0"/>',
    `<x:Tx xmlns:x="urn:x" s:mustUnderstand="1" s:${role}="urn:someone-else"/>`,
    '<wsa:To s:mustUnderstand="1">urn:anywhere</wsa:To>',
  ])('the header %s is no fault', async (header) => {
    expect((await send(GOOD, header)).status).toBe(200);
  });
});

test('an envelope of an unknown version is a VersionMismatch', async () => {
  const { body } = await client.post(envelope(GOOD, '', { soap: 'urn:soap-9' }));
  expect(body.Fault).toEqual({ faultcode: 'env:VersionMismatch', faultstring: expect.stringContaining(SOAP_11) });
});

test('in SOAP 1.2 the action is in the content type, and an addressing fault has subcodes', async () => {
  const type = { 'content-type': 'application/soap+xml; action="holdRequest"' };
  const { body } = await client.post(envelope(GOOD, '', { soap: SOAP_12 }), type);
  expect(body.Fault).toMatchObject({
    Code: { Subcode: { Value: 'wsa:InvalidAddressingHeader', Subcode: { Value: 'wsa:ActionMismatch' } } },
    Detail: { ProblemHeaderQName: 'wsa:Action' },
  });
});
