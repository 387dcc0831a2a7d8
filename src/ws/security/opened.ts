import { createSecretKey } from 'node:crypto';
import type { KeyPair } from '../../model/security-policies.js';
import { child, children, textOf, type Element } from '../../xml/element.js';
import { isAddressingHeader } from '../addressing.js';
import type { Envelope } from '../envelope.js';
import { DSIG, WSSE_11, WSU, XENC } from '../namespaces.js';
import { certificateOf, checkValidity, describeCertificate, namedCertificate, privateKeyOf } from './certificates.js';
import { cipherOf, decryptInPlace, unwrapKey, type MessageKey } from './encryption.js';
import { atMostOne, exactlyOne, isSecurityHeader, securityHeaderOf } from './header.js';
import { refuse } from './refusal.js';
import type { Suite } from './suites.js';
import { checkFreshness, type Moment } from './timestamp.js';
import { isHmac, targetsOf, verify, type Targets, type Verified } from './verify.js';

export interface Arrival extends Moment {
  envelope: Envelope;
  /** The weakest that is accepted. */
  suite: Suite;
  maxDepth: number;
}

export interface Accepted {
  /** With only the headers that were signed. */
  envelope: Envelope;
  /** When its Timestamp runs out. */
  until: number;
  /** What the sender used. */
  suite: Suite;
}

const MOST_ENCRYPTED_PARTS = 16;

/** The steps of opening a protected message. Parts are found by name and id, never by their order. */
export class Opened {
  readonly security: Element;
  private envelope: Envelope;
  private cipher: Suite['cipher'];
  private readonly decrypted = new Set<Element>();
  private encryptedParts = 0;

  constructor(private readonly arrival: Arrival) {
    this.envelope = arrival.envelope;
    this.cipher = arrival.suite.cipher;
    this.security = securityHeaderOf(this.envelope) ?? refuse('The message has no Security header.');
    if (child(this.security, undefined, 'DerivedKeyToken'))
      refuse('The message uses derived keys. Turn them off in the sender.');
  }

  /** The message's key, and the pair of ours that it was encrypted to. */
  keyFor(own: readonly KeyPair[]): { key: MessageKey; pair: KeyPair } {
    const encryptedKey =
      atMostOne(this.security, XENC, 'EncryptedKey') ?? refuse('The message is not encrypted: it has no EncryptedKey.');
    const certificates = own.map(({ certificate }) => certificate);
    const { pem, name } = namedCertificate(encryptedKey, certificates, this.targets());
    const pair = own.find(({ certificate }) => certificate === pem);
    if (pair) return { pair, key: unwrapKey(encryptedKey, privateKeyOf(pair.key)) };
    const ours = certificates.map(certificateOf).map(describeCertificate).join(' and ');
    return refuse(`The message is encrypted to the certificate ${name}, and ours is ${ours}. Give the sender ours.`);
  }

  decrypt(key: MessageKey): void {
    const { body, headers } = this.envelope;
    const data = atMostOne(body, XENC, 'EncryptedData');
    if (!data || children(body).length > 1 || textOf(body).trim()) refuse("The Body's content is not encrypted.");
    this.cipher = cipherOf(data);
    for (const token of children(this.security, XENC, 'EncryptedData')) this.decryptPart(token, key);
    this.envelope = { ...this.envelope, headers: headers.flatMap((header) => this.decryptHeader(header, key)) };
    this.decryptPart(data, key);
  }

  wasEncrypted(element: Element): boolean {
    return this.decrypted.has(element);
  }

  /** One or both of the two kinds. */
  signatures(): { hmac?: Element; rsa?: Element } {
    const all = children(this.security, DSIG, 'Signature');
    if (all.length === 0) refuse('The message is not signed.');
    const [hmac, secondHmac] = all.filter(isHmac);
    const [rsa, secondRsa] = all.filter((signature) => !isHmac(signature));
    return (secondHmac ?? secondRsa) ? refuse('The message has more signatures than its policy.') : { hmac, rsa };
  }

  verifyByKey(signature: Element, { secret }: MessageKey): Verified {
    return verify(signature, createSecretKey(secret), this.targets(), this.arrival.suite);
  }

  verifyByCertificate(signature: Element, trusted: readonly string[], mend: string): Verified & { signer: string } {
    const targets = this.targets();
    const { pem, name } = namedCertificate(signature, trusted, targets);
    const signer = pem ?? refuse(`The message is signed by the certificate ${name}, which is not trusted. ${mend}`);
    const certificate = certificateOf(signer);
    checkValidity(certificate, this.arrival.now);
    return { ...verify(signature, certificate.publicKey, targets, this.arrival.suite), signer };
  }

  /** Checks that the message's own signature covers all that is acted on. */
  accept({ covered, digest, signature }: Verified, tokens: readonly Element[] = []): Accepted {
    const { body, headers } = this.envelope;
    const timestamp = exactlyOne(this.security, WSU, 'Timestamp');
    const unsigned = [body, timestamp, ...headers.filter(isAddressingHeader), ...tokens].find(
      (part) => !covered.has(part),
    );
    if (unsigned) {
      const mend = 'The signature must cover the Body, the Timestamp, the token and every addressing header.';
      refuse(`<${unsigned.local}> is not signed. ${mend}`);
    }
    return {
      envelope: { ...this.envelope, headers: headers.filter((header) => covered.has(header)) },
      until: checkFreshness(timestamp, this.arrival),
      suite: { cipher: this.cipher, digest, signature },
    };
  }

  private targets(): Targets {
    return targetsOf(this.envelope, this.security);
  }

  private decryptPart(data: Element, { secret }: MessageKey): Element[] {
    if (++this.encryptedParts > MOST_ENCRYPTED_PARTS)
      refuse(`The message has over ${MOST_ENCRYPTED_PARTS} encrypted parts.`);
    const elements = decryptInPlace(data, secret, this.arrival.suite, this.arrival.maxDepth);
    for (const element of elements) this.decrypted.add(element);
    return elements;
  }

  /** A sender may encrypt headers of its own. Nothing here reads them, but its signature covers their plain form. */
  private decryptHeader(header: Element, key: MessageKey): Element[] {
    const isData = header.uri === XENC && header.local === 'EncryptedData';
    const data = isData ? header : atMostOne(header, XENC, 'EncryptedData');
    if (!data || header === this.security) return [header];
    const content = this.decryptPart(data, key);
    const plain = isData || (header.uri === WSSE_11 && header.local === 'EncryptedHeader') ? content : [header];
    // These were read before anything was decrypted.
    const early = plain.find((block) => isAddressingHeader(block) || isSecurityHeader(block));
    return early ? refuse(`The header <${early.local}> is encrypted. It must only be signed.`) : plain;
  }
}
