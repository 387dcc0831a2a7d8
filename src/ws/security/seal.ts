import { createSecretKey } from 'node:crypto';
import type { KeyPair } from '../../model/security-policies.js';
import { tag, XML_DECLARATION } from '../../xml/write.js';
import type { Outgoing } from '../envelope.js';
import { ENVELOPE_NAMESPACES } from '../fault.js';
import { WSSE, WSSE_11, WSU } from '../namespaces.js';
import {
  binaryToken,
  certificateOf,
  issuerSerialReference,
  privateKeyOf,
  thumbprintReference,
  tokenReference,
  WSS_11,
} from './certificates.js';
import { encrypt, newKey, referenceList, type MessageKey } from './encryption.js';
import { BASE64 } from './header.js';
import { assertionXml, type Assertion } from './saml.js';
import { identified, newId, sign, type Part } from './sign.js';
import type { Suite } from './suites.js';
import { timestamp } from './timestamp.js';
import { usernameToken } from './username-token.js';

// Signs and then encrypts. The parts of a Security header stand in the order in which a receiver must take them.

/** What a request leaves for its response, on either side. */
export type Session = { suite: Suite } & ({ key: MessageKey; signatures: string[] } | { own: KeyPair; peer: string });

export type Sender = { user: string; password: string } | { signer: KeyPair; assertion?: Assertion };

export interface RequestOrder {
  message: Outgoing;
  sender: Sender;
  /** The certificate to encrypt to. */
  recipient: string;
  suite: Suite;
  now: number;
}

export interface Sealed {
  xml: string;
  session: Session;
}

const SAML_PROFILE = 'http://docs.oasis-open.org/wss/oasis-wss-saml-token-profile';
const KEY_TYPE = { 'wsse11:TokenType': `${WSS_11}#EncryptedKey` };

/** A message whose parts have their ids. */
class Draft {
  readonly timestamp: Part;
  readonly parts: Part[];
  private readonly headers: Part[];
  private readonly bodyId = newId('Body');

  constructor(
    readonly message: Outgoing,
    now: number,
  ) {
    this.timestamp = identified(timestamp(now));
    this.headers = message.headers.map(identified);
    this.parts = [this.timestamp, ...this.headers, { id: this.bodyId, xml: this.body(message.body) }];
  }

  write(security: string[], encryptedBody: Part): string {
    const xmlns = { 'xmlns:env': ENVELOPE_NAMESPACES[this.message.version] };
    const attributes = { 'xmlns:wsse': WSSE, 'env:mustUnderstand': '1' };
    const headers = [
      ...this.headers.map(({ xml }) => xml),
      tag('wsse:Security', attributes, this.timestamp.xml, security),
    ];
    return XML_DECLARATION + tag('env:Envelope', xmlns, tag('env:Header', {}, headers), this.body(encryptedBody.xml));
  }

  private body(content: string): string {
    return tag(
      'env:Body',
      { 'xmlns:env': ENVELOPE_NAMESPACES[this.message.version], 'xmlns:wsu': WSU, 'wsu:Id': this.bodyId },
      content,
    );
  }
}

function directReference(keyId: string): string {
  return tokenReference(tag('wsse:Reference', { URI: `#${keyId}`, ValueType: KEY_TYPE['wsse11:TokenType'] }), KEY_TYPE);
}

export function sealRequest({ message, sender, recipient, suite, now }: RequestOrder): Sealed {
  const draft = new Draft(message, now);
  if ('user' in sender) {
    const token = identified(usernameToken(sender.user, sender.password, now));
    return sealSymmetric(draft, token, recipient, suite);
  }
  if (sender.assertion)
    return sealSymmetric(draft, samlReference(sender.assertion, now), recipient, suite, sender.signer);
  const session = { suite, own: sender.signer, peer: recipient };
  return { xml: sealAsymmetric(draft, session), session };
}

/** An assertion goes in the clear with its `endorser`. A token with none holds a password, and is encrypted. */
function sealSymmetric(draft: Draft, token: Part, recipient: string, suite: Suite, endorser?: KeyPair): Sealed {
  const certificate = certificateOf(recipient);
  const { id, secret, sha1, xml: keyXml } = newKey(suite.cipher, certificate, thumbprintReference(certificate));
  const reference = directReference(id);
  const signature = sign([...draft.parts, token], createSecretKey(secret), reference, suite);
  const body = encrypt(draft.message.body, 'Content', secret, suite.cipher, reference);
  const session = { suite, key: { secret, sha1 }, signatures: [signature.value] };
  if (!endorser) {
    const hidden = encrypt(token.xml, 'Element', secret, suite.cipher, reference);
    return { session, xml: draft.write([keyXml(), referenceList([body, hidden]), hidden.xml, signature.xml], body) };
  }
  const own = binaryToken(certificateOf(endorser.certificate), newId('Token'));
  const endorsement = sign([signature, own], privateKeyOf(endorser.key), own.reference, suite);
  session.signatures.push(endorsement.value);
  const tokens = [token.token ?? '', token.xml, own.xml];
  return {
    session,
    xml: draft.write([keyXml(), referenceList([body]), ...tokens, signature.xml, endorsement.xml], body),
  };
}

/** With certificates on both sides, a request and a response have one form. */
function sealAsymmetric(draft: Draft, { suite, own, peer }: Extract<Session, { own: KeyPair }>): string {
  const token = binaryToken(certificateOf(own.certificate), newId('Token'));
  const recipient = certificateOf(peer);
  const key = newKey(suite.cipher, recipient, issuerSerialReference(recipient));
  const signature = sign(draft.parts, privateKeyOf(own.key), token.reference, suite);
  const body = encrypt(draft.message.body, 'Content', key.secret, suite.cipher, directReference(key.id));
  return draft.write([key.xml(referenceList([body])), token.xml, signature.xml], body);
}

/** An assertion has no wsu:Id, so it is signed through a reference to it. */
function samlReference(assertion: Assertion, now: number): Part {
  const id = newId('Reference');
  const assertionId = newId('SAML');
  const identifier = tag('wsse:KeyIdentifier', { ValueType: `${SAML_PROFILE}-1.0#SAMLAssertionID` }, assertionId);
  const xml = tokenReference(identifier, { 'wsu:Id': id, 'wsse11:TokenType': `${SAML_PROFILE}-1.1#SAMLV1.1` });
  return { id, xml, token: assertionXml(assertion, assertionId, now) };
}

export function sealResponse({ message, session, now }: { message: Outgoing; session: Session; now: number }): string {
  const draft = new Draft(message, now);
  if ('own' in session) return sealAsymmetric(draft, session);
  const { suite, key, signatures } = session;
  const reference = tokenReference(
    tag('wsse:KeyIdentifier', { EncodingType: BASE64, ValueType: `${WSS_11}#EncryptedKeySHA1` }, key.sha1),
    KEY_TYPE,
  );
  const confirmations = signatures.map((Value) =>
    identified(tag('wsse11:SignatureConfirmation', { 'xmlns:wsse11': WSSE_11, Value })),
  );
  const signature = sign([...draft.parts, ...confirmations], createSecretKey(key.secret), reference, suite);
  const body = encrypt(message.body, 'Content', key.secret, suite.cipher, reference);
  return draft.write([...confirmations.map(({ xml }) => xml), referenceList([body]), signature.xml], body);
}
