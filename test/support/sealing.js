import { readEnvelope } from '#essd/ws/envelope.js';
import { sealRequest } from '#essd/ws/security/seal.js';
import { suiteNamed } from '#essd/ws/security/suites.js';
import { unsealResponse } from '#essd/ws/security/unseal.js';
import { serialize } from '#essd/xml/write.js';
import { operation, parseEnvelope, submission, WSA } from './soap.js';

// Protected messages from essd's own client half, which test/interop checks against WSS4J.

const NAMESPACES = 'xmlns:sch="http://xmlns.oracle.com/scheduler" xmlns:typ="http://xmlns.oracle.com/scheduler/types"';

/** An operation's element that needs no envelope around it. */
export const standalone = (name, fields) => operation(name, fields).replace('>', ` ${NAMESPACES}>`);
export const submitBody = (parameters, options) =>
  standalone('submitRequest', submission('Quick', parameters, options));
export const addressing = (name, content) => `<wsa:${name} xmlns:wsa="${WSA}">${content}</wsa:${name}>`;

/** A sender is a login, or one of these. */
export const signedBy = ({ key, cert }) => ({ signer: { key, certificate: cert } });
export const vouchedBy = (pair, subject = 'soa', issuer = 'www.oracle.com') => ({
  ...signedBy(pair),
  assertion: { issuer, subject },
});

/** Returns `{ xml, session }`. `to` is the recipient's key pair. */
export function seal(sender, to, { body = submitBody(), headers = [], suite = 'Basic128', now = Date.now() } = {}) {
  const message = { version: '1.1', headers, body };
  return sealRequest({ message, sender, recipient: to.cert, suite: suiteNamed(suite), now });
}

/** The Body of a protected response, as a plain object. */
export function openResponse(text, session) {
  const envelope = readEnvelope({ bytes: Buffer.from(text) }, { xmlDepth: 100, xmlNodes: Infinity });
  const { body } = unsealResponse({
    envelope,
    session,
    suite: session.suite,
    maxDepth: 100,
    now: Date.now(),
    skew: 300_000,
  });
  return parseEnvelope(`<Envelope>${serialize(body)}</Envelope>`).body;
}
