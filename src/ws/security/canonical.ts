import { DOMImplementation } from '@xmldom/xmldom';
import { ExclusiveCanonicalization } from 'xml-crypto';
import { namespacesInScope, XMLNS, type Element } from '../../xml/element.js';
import { refuse } from './refusal.js';

// xml-crypto canonicalises a copy of the tree that our own reader made. It never parses, so what is verified and what
// is acted on cannot be two readings of one message.

export const EXCLUSIVE_C14N = 'http://www.w3.org/2001/10/xml-exc-c14n#';
/** On one element and those above it. The canonicaliser takes quadratic time in these, and a stranger may send them. */
const MOST_ATTRIBUTES = 500;

const inCodeOrder = (one: string, other: string): number => (one === other ? 0 : one < other ? -1 : 1);

/** Its own order of prefixes follows the locale, and that of attributes runs namespace and name together. */
class Canonicalizer extends ExclusiveCanonicalization {
  override nsCompare(one: { prefix: string }, other: { prefix: string }): number {
    return inCodeOrder(one.prefix, other.prefix);
  }

  override attrCompare(one: { namespaceURI?: string; localName: string }, other: typeof one): 0 | 1 | -1 {
    return (inCodeOrder(one.namespaceURI ?? '', other.namespaceURI ?? '') ||
      inCodeOrder(one.localName, other.localName)) as 0 | 1 | -1;
  }
}

export function canonical(element: Element, inclusivePrefixes: string[] = []): string {
  const document = new DOMImplementation().createDocument(null, '');
  const copy = (source: Element, namespaces: Element['namespaces'], attributesAbove: number): globalThis.Element => {
    const attributes = attributesAbove + source.attributes.length;
    if (attributes > MOST_ATTRIBUTES)
      refuse(`<${source.local}> and its parents have over ${MOST_ATTRIBUTES} attributes.`);
    const node = document.createElementNS(source.uri || null, source.name);
    // Exclusive canonicalisation writes a declaration only where it is used, or listed.
    for (const prefix of inclusivePrefixes) {
      const uri = namespaces[prefix === '#default' ? '' : prefix];
      if (typeof uri === 'string') node.setAttributeNS(XMLNS, prefix === '#default' ? 'xmlns' : `xmlns:${prefix}`, uri);
    }
    for (const { uri, name, value } of source.attributes) node.setAttributeNS(uri || null, name, value);
    for (const part of source.content) {
      if (typeof part !== 'string') node.appendChild(copy(part, part.namespaces, attributes));
      else if (part !== '') node.appendChild(document.createTextNode(part));
    }
    return node;
  };
  const top = copy(element, namespacesInScope(element), 0);
  return new Canonicalizer().process(top, { inclusiveNamespacesPrefixList: inclusivePrefixes });
}
