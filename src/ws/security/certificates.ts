import { createPrivateKey, hash, X509Certificate, type KeyObject } from 'node:crypto';
import { Cache } from '../../base/cache.js';
import { subjectOf } from '../../settings/files.js';
import { attribute, child, descendants, textOf, type Element } from '../../xml/element.js';
import { tag, textTag } from '../../xml/write.js';
import { DSIG, WSSE, WSSE_11, WSU } from '../namespaces.js';
import { BASE64, bytesOf } from './header.js';
import { refuse } from './refusal.js';
import { referredToken, type Targets } from './verify.js';

// Certificates, and the ways in which a message names one.

export const WSS_11 = 'http://docs.oasis-open.org/wss/oasis-wss-soap-message-security-1.1';
const X509_V3 = 'http://docs.oasis-open.org/wss/2004/01/oasis-200401-wss-x509-token-profile-1.0#X509v3';
/** In DER: the extension's name, and the start of its value. */
const SUBJECT_KEY_ID = Buffer.from('0603551d0e04', 'hex');

const certificates = new Cache<string, X509Certificate>(200);
const keys = new Cache<string, KeyObject>(200);

export const certificateOf = (pem: string): X509Certificate => certificates.get(pem, () => new X509Certificate(pem));
export const privateKeyOf = (pem: string): KeyObject => keys.get(pem, () => createPrivateKey(pem));

/** Some tools have issued negative serial numbers. */
const decimal = (hex: string): string => hex.replace(/\w+/, (digits) => String(BigInt(`0x${digits}`)));

export function describeCertificate(certificate: X509Certificate): string {
  return `${subjectOf(certificate)} (SHA-1 ${certificate.fingerprint})`;
}

export function checkValidity(certificate: X509Certificate, now: number): void {
  if (now > Date.parse(certificate.validTo))
    refuse(`The certificate ${describeCertificate(certificate)} expired on ${certificate.validTo}.`);
  if (now < Date.parse(certificate.validFrom))
    refuse(`The certificate ${describeCertificate(certificate)} is not valid before ${certificate.validFrom}.`);
}

export function tokenReference(content: string, attributes: Record<string, string> = {}): string {
  return tag(
    'wsse:SecurityTokenReference',
    { 'xmlns:wsse': WSSE, 'xmlns:wsse11': WSSE_11, 'xmlns:wsu': WSU, ...attributes },
    content,
  );
}

export function thumbprintReference({ raw }: X509Certificate): string {
  return tokenReference(
    tag(
      'wsse:KeyIdentifier',
      { EncodingType: BASE64, ValueType: `${WSS_11}#ThumbprintSHA1` },
      hash('sha1', raw, 'base64'),
    ),
  );
}

/** WS-Security 1.0 has no thumbprints. */
export function issuerSerialReference({ issuer, serialNumber }: X509Certificate): string {
  const name = textTag('ds:X509IssuerName', issuer.split('\n').reverse().join(','));
  const serial = tag('ds:X509SerialNumber', {}, decimal(serialNumber));
  return tokenReference(tag('ds:X509Data', { 'xmlns:ds': DSIG }, tag('ds:X509IssuerSerial', {}, name, serial)));
}

export function binaryToken({ raw }: X509Certificate, id: string): { id: string; xml: string; reference: string } {
  const attributes = { 'xmlns:wsse': WSSE, 'xmlns:wsu': WSU, 'wsu:Id': id, EncodingType: BASE64, ValueType: X509_V3 };
  const reference = tokenReference(tag('wsse:Reference', { URI: `#${id}`, ValueType: X509_V3 }));
  return { id, reference, xml: tag('wsse:BinarySecurityToken', attributes, raw.toString('base64')) };
}

/**
 * Which of the known certificates the element's KeyInfo names, and its name for a refusal. A certificate in the message
 * is only ever compared: it is not trusted for being there.
 */
export function namedCertificate(
  owner: Element,
  known: readonly string[],
  targets: Targets,
): { pem?: string; name: string } {
  const keyInfo = child(owner, DSIG, 'KeyInfo');
  const find = (local: string): Element | undefined =>
    keyInfo && [...descendants(keyInfo)].find((element) => element.local === local);
  const matching = (test: (certificate: X509Certificate) => boolean): string | undefined =>
    known.find((pem) => test(certificateOf(pem)));
  const serial = textOf(find('X509SerialNumber')).trim();
  if (serial)
    return {
      pem: matching(({ serialNumber }) => decimal(serialNumber) === serial),
      name: `with the serial number ${serial.slice(0, 60)}`,
    };
  const bytes = bytesOf(
    find('KeyIdentifier') ?? find('X509Certificate') ?? referredToken(find('SecurityTokenReference'), targets),
  );
  const pem = matching(({ raw }) =>
    [raw, hash('sha1', raw, 'buffer'), subjectKeyId(raw)].some((form) => form?.equals(bytes)),
  );
  return { pem, name: nameOf(bytes, attribute(find('KeyIdentifier'), 'ValueType')) };
}

function subjectKeyId(raw: Buffer): Buffer | undefined {
  const start = raw.indexOf(SUBJECT_KEY_ID) + SUBJECT_KEY_ID.length + 3;
  return raw.includes(SUBJECT_KEY_ID) ? raw.subarray(start, start + (raw[start - 1] ?? 0)) : undefined;
}

function nameOf(bytes: Buffer, type = ''): string {
  try {
    return describeCertificate(new X509Certificate(bytes));
  } catch {
    const kind = type.replace(/.*#/, '').slice(0, 40) || 'identifier';
    const hex = bytes.toString('hex', 0, 32).toUpperCase();
    return `with the ${kind} ${hex.replace(/..\B/g, '$&:')}`;
  }
}
