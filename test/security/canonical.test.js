import { XmlC14NMode, XmlDocument } from 'libxml2-wasm';
import { expect, test } from 'vitest';
import { canonical } from '#essd/ws/security/canonical.js';
import { children } from '#essd/xml/element.js';
import { readXml } from '#essd/xml/read.js';

const OUTER = 'xmlns="urn:default" xmlns:out="urn:outer" xmlns:idle="urn:idle" xml:lang="de"';

// The first few are those that xml-crypto gets wrong when it parses and sorts by itself.
const ELEMENTS = {
  'prefixes in mixed case': '<a:e xmlns:a="urn:a" xmlns:Z="urn:z" xmlns:B="urn:b" Z:x="1" B:x="2"/>',
  'line separators of XML 1.1': '<e a="\u2028\u0085">\u2028 \u0085 \u2029</e>',
  'one namespace that begins another': '<e xmlns:p="urn:a" xmlns:q="urn:ab" p:z="1" q:a="2" b="3"/>',
  'white space and references':
    '<e a="&#9;&#10;&#13; \n&quot;&lt;&gt;">&#13;\r\n&amp;&gt;"<![CDATA[<&]]><![CDATA[]]>😀</e>',
  'a comment inside text': '<e>ad<!-- x -->min</e>',
  'a default namespace that comes and goes': '<out:e><f><g xmlns=""><h xmlns="urn:default"/></g></f></out:e>',
  'a prefix that is bound again and back':
    '<out:e><out:f xmlns:out="urn:other"><out:g xmlns:out="urn:outer"/></out:f></out:e>',
  'a listed prefix that is bound again': '<out:e><out:f xmlns:idle="urn:other" xmlns=""><g/></out:f></out:e>',
  'names that objects have': '<constructor:e xmlns:constructor="urn:c" __proto__="1" xmlnsx="2" xml:space="preserve"/>',
};
const LISTS = [[], ['idle'], ['#default', 'out', 'unbound', 'toString']];

test.each(Object.keys(ELEMENTS))(
  'the canonical form of %s is that of libxml2, with any InclusiveNamespaces',
  (name) => {
    const xml = `<outer ${OUTER}>${ELEMENTS[name]}</outer>`;
    const document = XmlDocument.fromString(xml);
    for (const inclusiveNamespacePrefixes of LISTS) {
      const options = { mode: XmlC14NMode.XML_C14N_EXCLUSIVE_1_0, inclusiveNamespacePrefixes };
      const expected = document.root.firstChild.canonicalizeToString(options);
      expect(canonical(children(readXml(xml))[0], inclusiveNamespacePrefixes)).toBe(expected);
    }
    document.dispose();
  },
);
