import { createSecretKey } from 'node:crypto';
import type { KeyPair } from '../../model/policies.js';
import { attribute, children, textOf, type Element } from '../../xml/element.js';
import { isAddressingHeader } from '../addressing.js';
import type { Envelope } from '../envelope.js';
import { DSIG, WSSE, WSSE_11, WSU, XENC } from '../namespaces.js';
import { certificateOf, checkValidity, describeCertificate, namedCertificate, privateKeyOf } from './certificates.js';
import { decryptInPlace, unwrapKey, type MessageKey } from './encryption.js';
import { atMostOne, exactlyOne, securityHeaderOf } from './header.js';
import { refuse } from './refusal.js';
import { assertionIn, readAssertion, type Assertion } from './saml.js';
import type { Session } from './seal.js';
import type { Cipher, Suite } from './suites.js';
import { checkFreshness, type Moment } from './timestamp.js';
import { readUsernameToken, type UsernameToken } from './username-token.js';
import { isHmac, targetsOf, verify, type Targets, type Verified } from './verify.js';

// Decrypts and then verifies. Parts are found by name and id, never by their order.

interface Arrival extends Moment {
  envelope: Envelope;
  /** The weakest that is accepted. */
  suite: Suite;
  maxDepth: number;
}

export interface RequestArrival extends Arrival {
  own: readonly KeyPair[];
  trusted: readonly string[];
  audience: string;
}

export interface Unsealed {
  /** With only the headers that were signed. */
  envelope: Envelope;
  token?: UsernameToken;
  assertion?: Assertion;
  /** The trusted certificate that signed it. */
  signer?: string;
  fingerprint: string;
  until: number;
  session: Session;
}

class Opened {
  readonly security: Element;
  private cipher: Cipher = 'aes-128-cbc';
  readonly decrypted = new Set<Element | string>();

  constructor(private readonly arrival: Arrival) {
    this.security = securityHeaderOf(arrival.envelope) ?? refuse('The message has no Security header.');
    if (children(this.security).some(({ local }) => local === 'DerivedKeyToken'))
      refuse('The message uses derived keys. Turn them off in the sender.');
  }

  get targets(): Targets {
    return targetsOf(this.arrival.envelope, this.security);
  }

  keyFor(own: readonly KeyPair[]): { key: MessageKey; pair: KeyPair } {
    const encryptedKey =
      atMostOne(this.security, XENC, 'EncryptedKey') ?? refuse('The message is not encrypted: it has no EncryptedKey.');
    const { pem, name } = namedCertificate(
      encryptedKey,
      own.map(({ certificate }) => certificate),
      this.targets,
    );
    const ours = own.map(({ certificate }) => describeCertificate(certificateOf(certificate))).join(' and ');
    const pair =
      own.find(({ certificate }) => certificate === pem) ??
      refuse(`The message is encrypted to the certificate ${name}, and ours is ${ours}. Give the sender ours.`);
    return { pair, key: unwrapKey(encryptedKey, privateKeyOf(pair.key)) };
  }

  decrypt({ secret }: MessageKey): void {
    const { envelope, suite, maxDepth } = this.arrival;
    const body = atMostOne(envelope.body, XENC, 'EncryptedData');
    if (!body || children(envelope.body).length > 1 || textOf(envelope.body).trim())
      refuse("The Body's content is not encrypted.");
    const others = children(this.security, XENC, 'EncryptedData');
    if (others.length > 4) refuse('The Security header has more encrypted parts than any policy needs.');
    for (const data of [...others, body]) {
      const { cipher, content } = decryptInPlace(data, secret, suite, maxDepth);
      this.cipher = cipher;
      for (const node of content) this.decrypted.add(node);
    }
  }

  /** At most one of each kind. */
  signatures(): { hmac?: Element; rsa?: Element } {
    const all = children(this.security, DSIG, 'Signature');
    const [[hmac, secondHmac], [rsa, secondRsa]] = [all.filter(isHmac), all.filter((signature) => !isHmac(signature))];
    if (all.length === 0) refuse('The message is not signed.');
    return (secondHmac ?? secondRsa) ? refuse('The message has more signatures than its policy.') : { hmac, rsa };
  }

  byKey(signature: Element, { secret }: MessageKey): Verified {
    return verify(signature, createSecretKey(secret), this.targets, this.arrival.suite);
  }

  byCertificate(signature: Element, trusted: readonly string[], mend: string): Verified & { signer: string } {
    const { pem, name } = namedCertificate(signature, trusted, this.targets);
    const signer = pem ?? refuse(`The message is signed by the certificate ${name}, which is not trusted. ${mend}`);
    checkValidity(certificateOf(signer), this.arrival.now);
    return { ...verify(signature, certificateOf(signer).publicKey, this.targets, this.arrival.suite), signer };
  }

  /** Checks that the message's own signature covers all that is acted on. */
  accept(
    { covered, digest, signature }: Verified,
    tokens: readonly (Element | undefined)[],
  ): Pick<Unsealed, 'envelope' | 'until'> & { suite: Suite } {
    const { envelope } = this.arrival;
    const timestamp = exactlyOne(this.security, WSU, 'Timestamp');
    const unsigned = [envelope.body, timestamp, ...envelope.headers.filter(isAddressingHeader), ...tokens].find(
      (part) => part && !covered.has(part),
    );
    if (unsigned)
      refuse(
        `<${unsigned.local}> is not signed. The signature must cover the Body, the Timestamp, the token and every addressing header.`,
      );
    return {
      envelope: { ...envelope, headers: envelope.headers.filter((header) => covered.has(header)) },
      until: checkFreshness(timestamp, this.arrival),
      suite: { cipher: this.cipher, digest, signature },
    };
  }
}

export function unsealRequest(arrival: RequestArrival): Unsealed {
  const opened = new Opened(arrival);
  const { key, pair } = opened.keyFor(arrival.own);
  opened.decrypt(key);
  const { hmac, rsa } = opened.signatures();
  const vouched = rsa && opened.byCertificate(rsa, arrival.trusted, 'Add it to the setting security.trust.');
  if (!hmac) {
    const { signer, fingerprint } = vouched as NonNullable<typeof vouched>;
    const { suite, ...accepted } = opened.accept(vouched as Verified, []);
    return { ...accepted, signer, fingerprint, session: { suite, own: pair, peer: signer } };
  }
  const main = opened.byKey(hmac, key);
  const [token, assertion] = [atMostOne(opened.security, WSSE, 'UsernameToken'), assertionIn(opened.security)];
  const { suite, ...accepted } = opened.accept(main, [token, assertion]);
  if (!token === !assertion) refuse('The message must carry either a UsernameToken or a SAML assertion.');
  if (token && !opened.decrypted.has(token)) refuse('The UsernameToken is not encrypted.');
  // Anyone can make the HMAC key, so only this shows who vouches.
  if ((assertion ?? vouched) && !vouched?.covered.has(hmac))
    refuse("The assertion is not endorsed: a second signature, by the sender's certificate, must cover the first.");
  return {
    ...accepted,
    token: token && readUsernameToken(token, arrival),
    assertion: assertion && readAssertion(assertion, arrival, arrival.audience),
    signer: vouched?.signer,
    fingerprint: main.fingerprint,
    session: { suite, key, signatures: vouched ? [main.value, vouched.value] : [main.value] },
  };
}

export function unsealResponse(arrival: Arrival & { session: Session }): Envelope {
  const [opened, { session }] = [new Opened(arrival), arrival];
  opened.decrypt('own' in session ? opened.keyFor([session.own]).key : session.key);
  const { hmac, rsa } = opened.signatures();
  if ('own' in session) {
    const signature = rsa ?? refuse("The reply is not signed with the service's certificate.");
    return opened.accept(
      opened.byCertificate(signature, [session.peer], 'It must be the one that the call was encrypted to.'),
      [],
    ).envelope;
  }
  const confirmations = children(opened.security, WSSE_11, 'SignatureConfirmation');
  const { envelope } = opened.accept(
    opened.byKey(hmac ?? refuse("The reply is not signed with the call's key."), session.key),
    confirmations,
  );
  const confirmed = confirmations.map((confirmation) => attribute(confirmation, 'Value')?.replace(/\s/g, ''));
  if (confirmed.sort().join() !== [...session.signatures].sort().join())
    refuse("The reply's SignatureConfirmation does not match the call's signatures.");
  return envelope;
}
