import { attribute, children, textOf, type Element } from '../../xml/element.js';
import type { Envelope } from '../envelope.js';
import { WSSE, WSU } from '../namespaces.js';
import { refuse } from './refusal.js';

export const BASE64 = 'http://docs.oasis-open.org/wss/2004/01/oasis-200401-wss-soap-message-security-1.0#Base64Binary';

export function isSecurityHeader({ uri, local }: Element): boolean {
  return uri === WSSE && local === 'Security';
}

export function securityHeaderOf({ headers }: Envelope): Element | undefined {
  const [security, second] = headers.filter(isSecurityHeader);
  return second ? refuse('The message has more than one Security header.') : security;
}

/** With two, the one that was checked and the one that is used could differ. */
export function atMostOne(parent: Element | undefined, uri: string, local: string): Element | undefined {
  const [first, second] = children(parent, uri, local);
  return second ? refuse(`<${parent?.local}> has more than one <${local}>.`) : first;
}

export function exactlyOne(parent: Element | undefined, uri: string, local: string): Element {
  return atMostOne(parent, uri, local) ?? refuse(`<${parent?.local}> has no <${local}>.`);
}

export function idOf(element: Element): string | undefined {
  return attribute(element, 'Id', WSU) ?? attribute(element, 'Id') ?? attribute(element, 'AssertionID');
}

export function bytesOf(element: Element | undefined): Buffer {
  return Buffer.from(textOf(element), 'base64');
}
