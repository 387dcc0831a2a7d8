import { gzipSync } from 'node:zlib';
import fc from 'fast-check';
import { beforeAll, describe, expect, test } from 'vitest';
import { createHome, processJob } from '../support/home.js';
import { serve } from '../support/server.js';
import { envelope, operation, SOAP_11, submission } from '../support/soap.js';
import { LATER, xpath } from '../support/wire.js';

const message = (parameters = { text: 'a' }) =>
  envelope(operation('submitRequest', submission('Quiet', parameters, LATER)));
const PLAIN = message();
const changed = (from, to) => PLAIN.replaceAll(from, to);
const typed = (type, value) => message({ count: { type, value } });
const MULTIPART = { 'content-type': 'multipart/related; boundary=b' };

let server, client;
beforeAll(async () => {
  server = await serve(createHome(processJob('Quiet', 'true')));
  ({ client } = server);
});

const nextId = () => client.submit('Quiet', {}, LATER);

describe('bad input gets a fault that names the cause, stores nothing, and the next call works', () => {
  async function refusal(content, headers) {
    const before = await nextId();
    const { status, body, text } = await client.post(content, headers);
    expect([status, body.Fault?.faultcode]).toEqual([500, 'env:Client']);
    expect(text).not.toMatch(/\.js:\d|node_modules/);
    expect(await nextId()).toBe(before + 1);
    return body.Fault;
  }

  test.each([
    ['no body', '', /empty/],
    ['JSON', '{"job":"Quiet"}', /not well-formed/],
    ['a message cut short', PLAIN.slice(0, -20), /line 1.*not well-formed/],
    ['a bare ampersand', changed('>a<', '>a & b<'), /not well-formed/],
    ['a NUL', changed('>a<', '>&#0;<'), /not well-formed/],
    ['an unbound prefix', changed('sch:application', 'x:application'), /prefix/],
    ['two documents', PLAIN + PLAIN, /one root/],
    ['a DOCTYPE', `<!DOCTYPE e [<!ENTITY a "b">]>${PLAIN}`, /DOCTYPE/],
    ['no envelope', '<submitRequest/>', /must be an Envelope/],
    ['no Body', `<Envelope xmlns="${SOAP_11}"/>`, /no Body/],
    ['two Bodies', changed('</s:Body>', '$&<s:Body/>'), /also has <Body>/],
    ['an empty Body', envelope(''), /Body is empty/],
    ['a misspelt operation', changed('submitRequest', 'submitReqest'), /Did you mean submitRequest/],
    ['an operation that every object has', envelope('<sch:constructor/>'), /no operation <constructor>/],
    ['an operation in the wrong namespace', changed('sch:submitRequest', 'typ:submitRequest'), /namespace must be/],
    ['Latin-1 that claims UTF-8', Buffer.from(changed('>a<', '>é<'), 'latin1'), /not valid UTF-8/],
    ['an unknown charset', PLAIN, /"klingon" is unknown/, { 'content-type': 'text/xml; charset=klingon' }],
    ['text that claims gzip', PLAIN, /not valid gzip/, { 'content-encoding': 'gzip' }],
    ['gzip cut short', gzipSync(PLAIN).subarray(0, 99), /not valid gzip/, { 'content-encoding': 'gzip' }],
    ['an unknown compression', PLAIN, /"br" is unknown/, { 'content-encoding': 'br' }],
    ['a package cut short', `--b\r\n\r\n${PLAIN}`, /cut short/, MULTIPART],
    ['an attachment', `--b\r\n\r\n${PLAIN}\r\n--b\r\n\r\nfile\r\n--b--`, /attachments/, MULTIPART],
  ])('%s', async (_, content, cause, headers) => {
    expect((await refusal(content, headers)).faultstring).toMatch(cause);
  });

  test.each([
    ['two operations', changed('</s:Body>', '<sch:holdRequest/>$&'), /also has <holdRequest>/],
    ['a misspelt element', changed('requestedStartTime', 'requestStartTime'), /Did you mean requestedStartTime/],
    ['a misspelt inner element', changed('typ:value', 'typ:Value'), /<parameter> has no element <Value>/],
    ['an element named __proto__', changed('typ:value', '__proto__'), /no element <__proto__>/],
    ['an element in a foreign namespace', changed('sch:description', 'wsa:description'), /namespace is wrong/],
    ['an element twice', changed('</sch:application>', '$&<sch:application/>'), /<application> may appear only once/],
    ['elements in a value', changed('>a<', '><b/><'), /<value> holds text.*CDATA/],
    ['text among elements', changed('<typ:parameter>', 'a=1$&'), /has the text "a=1"/],
    ['no job', envelope('<sch:submitRequest/>'), /<jobDefinitionId> is missing/],
    ['an id of another kind', changed('JOB_DEFINITION', 'TRIGGER'), /but is TRIGGER/],
    ['an ambiguous date', changed('2999-01-01T00:00:00.000Z', '01/02/2999'), /<requestedStartTime>.*01\/02\/2999/],
    ['an impossible date', changed('2999-01-01', '2999-02-30'), /<requestedStartTime>/],
    ['an unknown data type', typed('FLOAT', 1), /<dataType> must be one of STRING/],
    ['a number with a tail', typed('INTEGER', '12abc'), /"count".*12abc/],
    ['a number too large', typed('INTEGER', 2 ** 31), /32 bits/],
    ['yes as a boolean', typed('BOOLEAN', 'yes'), /true or false/],
    ['a value with no name', message({ '': 'a' }), /has no name/],
  ])('%s is a ValidationException', async (_, content, cause) => {
    const { faultstring, detail } = await refusal(content);
    expect(faultstring).toMatch(cause);
    expect(detail).toEqual({ ValidationException: { Message: faultstring } });
  });
});

describe('what node-soap would get wrong', () => {
  test.each([
    ['12abc', 'RuntimeServiceException', /<requestId>.*12abc/],
    ['1.0', 'RuntimeServiceException', /whole number/],
    ['', 'RuntimeServiceException', /<requestId> is missing/],
    ['9007199254740993', 'NotFoundException', /no request 9007199254740993/],
  ])('the request id %j is not rounded or cut', async (requestId, exception, cause) => {
    await expect(client.state(requestId)).rejects.toMatchObject({ exception, message: expect.stringMatching(cause) });
  });

  test.each([
    '  a\n\tb\r\n ',
    ' ',
    '<![CDATA[<a>]]>',
    '&amp;lt;',
    '007',
    'null',
    '<!-- a -->',
    '$& $1',
    '</soap:Body>',
  ])('the text %j comes back unchanged', async (value) => {
    const requestId = await client.submit('Quiet', { value }, { ...LATER, description: value });
    const { text } = await client.post(envelope(operation('getRequestDetail', { requestId })));
    const found = xpath(text, '//*[local-name() = "description"] | (//*[local-name() = "value"])[1]');
    expect(found).toEqual([value, value]);
  });

  test('attributes change nothing', async () => {
    const { body } = await client.post(changed('<typ:value>', '<typ:value xml:lang="en" type="xsd:int" name="b">'));
    expect((await client.detail(body.submitRequestResponse.requestId)).parameters.text).toBe('a');
  });

  test('calls at the same time each get their own answer', async () => {
    const values = Array.from({ length: 30 }, (_, index) => `v${index}`);
    const ids = await Promise.all(values.map((value) => client.submit('Quiet', { value }, LATER)));
    const details = await Promise.all(ids.map((id) => client.detail(id)));
    expect(details.map(({ parameters }) => parameters.value)).toEqual(values);
  });
});

describe('properties of the message reader', () => {
  const RUNS = { seed: 2, numRuns: 200 };
  const pieces = ['<', '>', '&', '"', ']]>', '<![CDATA[', '&#27;', '\r', '\n', ' ', '${ESS_REQ:a}', '$(id)', '\u2028'];
  const anyText = fc.string({ unit: fc.oneof(fc.constantFrom(...pieces), fc.string({ unit: 'grapheme' })) });

  test('any text comes back as the same text', () =>
    fc.assert(
      fc.asyncProperty(fc.array(anyText, { maxLength: 5 }), async (values) => {
        const { text } = await client.post(envelope(operation('setSubmitArgs', { arguments: values })));
        expect(xpath(text, '//*[local-name() = "value"]')).toEqual(values);
      }),
      RUNS,
    ));

  test("a damaged message is taken, or is the caller's fault; the server never fails", async () => {
    const parts = PLAIN.split(/(?=<)|(?<=>)/);
    const edit = fc.tuple(fc.nat(parts.length), fc.nat(3), fc.oneof(fc.constantFrom('', ...parts), anyText));
    const outcomes = new Set();
    const property = fc.asyncProperty(fc.array(edit, { minLength: 1, maxLength: 2 }), async (edits) => {
      const damaged = edits.reduce((list, [at, count, added]) => list.toSpliced(at, count, added), parts);
      const { text } = await client.post(damaged.join(''));
      outcomes.add(xpath(text, '//faultcode')[0] ?? xpath(text, 'local-name(/*/*/*)'));
    });
    await fc.assert(property, { ...RUNS, numRuns: 500 });
    expect([...outcomes].sort()).toEqual(['env:Client', 'submitRequestResponse']);
    expect(server.output).not.toContain('A SOAP call failed');
  });
});
