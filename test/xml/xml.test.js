import fc from 'fast-check';
import { expect, test } from 'vitest';
import { attribute, children, resolveName, textOf } from '#essd/xml/element.js';
import { decodeXml, readXml } from '#essd/xml/read.js';
import { escapeText, serialize, textTag } from '#essd/xml/write.js';
import { xpath } from '../support/wire.js';

const RUNS = { seed: 2, numRuns: 500 };
const anyText = fc.string({
  unit: fc.oneof(fc.constantFrom(...'<>&"\'\r\n\t \u0085\u2028', ']]>'), fc.string({ unit: 'grapheme' })),
});

test('what is written is read back the same, by this reader and by libxml2', () => {
  const property = fc.property(anyText, anyText, (text, value) => {
    const xml = textTag('a', text, { b: value });
    const element = readXml(xml);
    expect([textOf(element), attribute(element, 'b')]).toEqual([text, value]);
    expect([xpath(xml, 'string(/a)'), xpath(xml, 'string(/a/@b)')]).toEqual([text, value]);
  });
  fc.assert(property, RUNS);
});

test('what XML cannot carry is replaced', () => {
  expect(escapeText('\0\x1b[1m\ud800\uffff😀')).toBe('\uFFFD\uFFFD[1m\uFFFD\uFFFD😀');
});

test('no document that is cut short is taken', () => {
  const xml = '<?xml version="1.0"?><a b="c"><!-- d --><e>&amp;<![CDATA[f]]></e></a>';
  for (let end = 0; end < xml.length; end++) expect(() => readXml(xml.slice(0, end))).toThrow('not well-formed');
});

test('a very deep document is refused at the limit, where saxes would take quadratic time', () => {
  expect(() => readXml('<a>\n'.repeat(1_000_000))).toThrow(/line 101: it nests deeper than 100/);
});

test('an error has the line of the text as it was sent', () => {
  expect(() => readXml('\n\n<a>\n</b>')).toThrow('line 4');
});

test("Windows-1252 is not read as Latin-1, as Node.js 20's TextDecoder does", () => {
  expect(decodeXml(Buffer.of(0x80, 0x92, 0xe9), 'windows-1252')).toBe('€’é');
});

test('text that is valid UTF-8 only by chance is read by its label', () => {
  expect(decodeXml(Buffer.from('CAF\xC9\x92s', 'latin1'), 'windows-1252')).toBe('CAFÉ’s');
});

test.each(['Shift_JIS', 'utf_8'])('bytes that %s does not have are refused, not replaced', (label) => {
  expect(() => decodeXml(Buffer.from('\nCafé ', 'latin1'), label)).toThrow('Line 2 is not valid');
});

test('an element that is written alone keeps the namespaces around it', () => {
  const [inner] = children(readXml('<a xmlns="urn:a" xmlns:q="urn:q"><b>q:name<c xmlns=""/></b></a>'));
  const alone = readXml(serialize(inner));
  expect([alone.uri, children(alone)[0].uri]).toEqual(['urn:a', '']);
  expect(resolveName(alone, textOf(alone))).toEqual({ uri: 'urn:q', local: 'name' });
});
