import { once } from 'node:events';
import { request } from 'node:http';
import { text } from 'node:stream/consumers';
import { XmlDocument } from 'libxml2-wasm';
import { escape } from './home.js';
import { parseEnvelope } from './soap.js';

// For tests of the wire itself, where `fetch` and a reader that drops namespaces see too little.

export const WSSE = 'http://docs.oasis-open.org/wss/2004/01/oasis-200401-wss-wssecurity-secext-1.0.xsd';
export const WSU = 'http://docs.oasis-open.org/wss/2004/01/oasis-200401-wss-wssecurity-utility-1.0.xsd';
export const LATER = { start: '2999-01-01T00:00:00Z' };

/** Evaluates XPath with libxml2, which also proves the document well-formed. Nodes are given as their text. */
export function xpath(xml, expression, namespaces) {
  const document = XmlDocument.fromString(xml);
  try {
    const found = document.eval(expression, namespaces);
    return Array.isArray(found) ? found.map((node) => node.content) : found;
  } finally {
    document.dispose();
  }
}

/** Starts a POST as `client`, whose body the test writes. `from` is the loopback address that it comes from. */
export function openPost(client, { headers, from } = {}) {
  const outgoing = request(`${client.url}/ess/esswebservice`, {
    method: 'POST',
    agent: false,
    localAddress: from,
    headers: { 'content-type': 'text/xml', ...client.authorization, ...headers },
  });
  const answer = once(outgoing, 'response').then(async ([response]) => {
    const xml = await text(response);
    return { status: response.statusCode, headers: response.headers, text: xml, ...parseEnvelope(xml) };
  });
  return { outgoing, answer };
}

export function postFrom(client, from, content, headers) {
  const { outgoing, answer } = openPost(client, { from, headers });
  outgoing.end(content);
  return answer;
}

export function usernameToken({ user, password }, { type, inToken = '', beside = '' } = {}) {
  const profile = 'http://docs.oasis-open.org/wss/2004/01/oasis-200401-wss-username-token-profile-1.0';
  const secret = `<o:Password${type ? ` Type="${profile}#${type}"` : ''}>${escape(password)}</o:Password>`;
  const token = `<o:UsernameToken><o:Username>${user}</o:Username>${secret}${inToken}</o:UsernameToken>`;
  return `<o:Security xmlns:o="${WSSE}" xmlns:u="${WSU}" s:mustUnderstand="1">${beside}${token}</o:Security>`;
}
