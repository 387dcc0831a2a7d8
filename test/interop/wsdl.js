import { readFile } from 'node:fs/promises';
import { XmlDocument } from 'libxml2-wasm';

// Reads a WSDL with libxml2, which shares no code with the server.

export const NAMESPACES = {
  wsdl: 'http://schemas.xmlsoap.org/wsdl/',
  xsd: 'http://www.w3.org/2001/XMLSchema',
  soap: 'http://schemas.xmlsoap.org/wsdl/soap/',
  wsaw: 'http://www.w3.org/2006/05/addressing/wsdl',
  wsp: 'http://schemas.xmlsoap.org/ws/2004/09/policy',
  plnk: 'http://docs.oasis-open.org/wsbpel/2.0/plnktype',
  sch: 'http://xmlns.oracle.com/scheduler',
  typ: 'http://xmlns.oracle.com/scheduler/types',
};

const REFERENCES = ['type', 'base', 'element', 'message', 'binding', 'portType', 'ref'];
/** To write one of these is to say nothing. */
const DEFAULTS = { minOccurs: '1', maxOccurs: '1', nillable: 'false', encodingStyle: '' };

async function read(url) {
  if (url.startsWith('file:')) return readFile(new URL(url));
  const response = await fetch(url);
  if (response.status !== 200) throw new Error(`${url} gives HTTP ${response.status}.`);
  return Buffer.from(await response.arrayBuffer());
}

/** The document at a URL and all that it imports, each as `{ url, root }`. */
export async function loadDocuments(url) {
  const { root } = XmlDocument.fromBuffer(await read(url));
  const locations = root.find('//wsdl:import/@location | //xsd:import/@schemaLocation', NAMESPACES);
  const imported = await Promise.all(locations.map(({ value }) => loadDocuments(new URL(value, url).href)));
  return [{ url, root }, ...imported.flat()];
}

/** A name with the prefix from NAMESPACES, whichever one its document chose. */
function nameIn(uri, local) {
  if (!uri) return local;
  return `${Object.keys(NAMESPACES).find((prefix) => NAMESPACES[prefix] === uri) ?? `{${uri}}`}:${local}`;
}

function resolved(element, reference) {
  const [local, prefix = ''] = reference.split(':').reverse();
  return nameIn(element.namespaceForPrefix(prefix), local);
}

/** An element as a plain object: `is` has its name, `has` its children, and the rest are its attributes. */
function plain(element) {
  const attributes = element.attrs
    .filter(({ name, value }) => DEFAULTS[name] !== value)
    .map(({ namespaceUri, name, value }) => [
      nameIn(namespaceUri, name),
      REFERENCES.includes(name) ? resolved(element, value) : value,
    ]);
  const is = nameIn(element.namespaceUri, element.name);
  const result = { is, ...Object.fromEntries(attributes), has: element.find('*').map(plain) };
  if (is === 'xsd:element' && element.parent.name !== 'schema')
    result.form ??= element.get('ancestor::xsd:schema/@elementFormDefault', NAMESPACES)?.value ?? 'unqualified';
  return result;
}

/**
 * What a WSDL means, free of its prefixes and of how it is split into files: every top-level part of it and of its
 * schemas, under a key such as `wsdl:message sch:submitRequestInput`.
 */
export async function readContract(url) {
  const path =
    '/wsdl:definitions/*[not(self::wsdl:import or self::wsdl:types)] | //xsd:schema/*[not(self::xsd:import)]';
  const contract = {};
  for (const element of (await loadDocuments(url)).flatMap(({ root }) => root.find(path, NAMESPACES))) {
    const part = plain(element);
    const key = `${part.is} ${nameIn(element.parent.attr('targetNamespace').value, part.name ?? '')}`;
    if (key in contract) throw new Error(`${key} is defined twice.`);
    contract[key] = part;
  }
  return contract;
}
