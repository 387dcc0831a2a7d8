import { createSecretKey } from 'node:crypto';
import type { KeyPair } from '../../model/policies.js';
import { tag, XML_DECLARATION } from '../../xml/write.js';
import type { Outgoing } from '../envelope.js';
import { ENVELOPE_NAMESPACES } from '../fault.js';
import { WSSE, WSSE_11, WSU } from '../namespaces.js';
import {
  BASE64,
  binaryToken,
  certificateOf,
  issuerSerialReference,
  privateKeyOf,
  thumbprintReference,
  tokenReference,
  WSS_11,
} from './certificates.js';
import { encrypt, newKey, referenceList, type MessageKey } from './encryption.js';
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

const SAML_PROFILE = 'http://docs.oasis-open.org/wss/oasis-wss-saml-token-profile';
const KEY_TYPE = { 'wsse11:TokenType': `${WSS_11}#EncryptedKey` };

/** A message whose parts have their ids. */
class Draft {
  readonly timestamp: Part;
  readonly parts: Part[];
  private readonly headers: Part[];
  private readonly bodyId = newId('Body');

  constructor(
    private readonly message: Outgoing,
    now: number,
  ) {
    this.timestamp = identified(timestamp(now));
    this.headers = message.headers.map(identified);
    this.parts = [this.timestamp, ...this.headers, { id: this.bodyId, xml: this.body(message.body) }];
  }

  write(security: string[], encryptedBody: Part): string {
    const xmlns = { 'xmlns:env': ENVELOPE_NAMESPACES[this.message.version] };
    const header = tag(
      'wsse:Security',
      { 'xmlns:wsse': WSSE, 'env:mustUnderstand': '1' },
      this.timestamp.xml,
      security,
    );
    return (
      XML_DECLARATION +
      tag(
        'env:Envelope',
        xmlns,
        tag(
          'env:Header',
          {},
          this.headers.map(({ xml }) => xml),
          header,
        ),
        this.body(encryptedBody.xml),
      )
    );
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

export function sealRequest({ message, sender, recipient, suite, now }: RequestOrder): {
  xml: string;
  session: Session;
} {
  if ('signer' in sender && !sender.assertion) {
    const session = { suite, own: sender.signer, peer: recipient };
    return { xml: sealResponse({ message, session, now }), session };
  }
  const [draft, certificate] = [new Draft(message, now), certificateOf(recipient)];
  const key = newKey(suite.cipher, certificate, thumbprintReference(certificate));
  const reference = directReference(key.id);
  const token =
    'user' in sender
      ? identified(usernameToken(sender.user, sender.password, now))
      : samlReference(sender.assertion as Assertion, now);
  const signature = sign([...draft.parts, token], createSecretKey(key.secret), reference, suite);
  const body = encrypt(message.body, 'Content', key.secret, suite.cipher, reference);
  const finish = (encrypted: Part[], rest: string[], signatures: string[]): { xml: string; session: Session } => ({
    xml: draft.write([key.xml(), referenceList(encrypted), ...rest], body),
    session: { suite, signatures, key: { secret: key.secret, sha1: key.sha1 } },
  });
  if ('user' in sender) {
    const hidden = encrypt(token.xml, 'Element', key.secret, suite.cipher, reference);
    return finish([body, hidden], [hidden.xml, signature.xml], [signature.value]);
  }
  const own = binaryToken(certificateOf(sender.signer.certificate), newId('Token'));
  const endorsement = sign([signature, own], privateKeyOf(sender.signer.key), own.reference, suite);
  return finish(
    [body],
    [token.token ?? '', token.xml, own.xml, signature.xml, endorsement.xml],
    [signature.value, endorsement.value],
  );
}

/** An assertion has no wsu:Id, so it is signed through a reference to it. */
function samlReference(assertion: Assertion, now: number): Part {
  const [id, assertionId] = [newId('Reference'), newId('SAML')];
  const identifier = tag('wsse:KeyIdentifier', { ValueType: `${SAML_PROFILE}-1.0#SAMLAssertionID` }, assertionId);
  const xml = tokenReference(identifier, { 'wsu:Id': id, 'wsse11:TokenType': `${SAML_PROFILE}-1.1#SAMLV1.1` });
  return { id, xml, token: assertionXml(assertion, assertionId, now) };
}

/** With certificates on both sides, a request and a response have one form. */
export function sealResponse({ message, session, now }: { message: Outgoing; session: Session; now: number }): string {
  const [draft, { suite }] = [new Draft(message, now), session];
  if ('own' in session) {
    const [own, peer] = [
      binaryToken(certificateOf(session.own.certificate), newId('Token')),
      certificateOf(session.peer),
    ];
    const key = newKey(suite.cipher, peer, issuerSerialReference(peer));
    const signature = sign(draft.parts, privateKeyOf(session.own.key), own.reference, suite);
    const body = encrypt(message.body, 'Content', key.secret, suite.cipher, directReference(key.id));
    return draft.write([key.xml(referenceList([body])), own.xml, signature.xml], body);
  }
  const { key, signatures } = session;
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
