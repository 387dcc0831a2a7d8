import { quote } from '../../base/text.js';
import type { SuiteName } from '../../model/security-policies.js';
import { attribute, type Element } from '../../xml/element.js';
import { DSIG, XENC } from '../namespaces.js';
import { refuse } from './refusal.js';

const MORE = 'http://www.w3.org/2001/04/xmldsig-more#';
const XENC_11 = 'http://www.w3.org/2009/xmlenc11#';

export const CIPHERS = {
  'aes-128-cbc': `${XENC}aes128-cbc`,
  'aes-192-cbc': `${XENC}aes192-cbc`,
  'aes-256-cbc': `${XENC}aes256-cbc`,
  'aes-128-gcm': `${XENC_11}aes128-gcm`,
  'aes-192-gcm': `${XENC_11}aes192-gcm`,
  'aes-256-gcm': `${XENC_11}aes256-gcm`,
};
export const DIGESTS = { sha1: `${DSIG}sha1`, sha256: `${XENC}sha256`, sha512: `${XENC}sha512` };
export const HMAC_METHODS = { sha1: `${DSIG}hmac-sha1`, sha256: `${MORE}hmac-sha256`, sha512: `${MORE}hmac-sha512` };
export const RSA_METHODS = { sha1: `${DSIG}rsa-sha1`, sha256: `${MORE}rsa-sha256`, sha512: `${MORE}rsa-sha512` };

export type Cipher = keyof typeof CIPHERS;
export type Hash = keyof typeof DIGESTS;

export interface Suite {
  cipher: Cipher;
  digest: Hash;
  signature: Hash;
}

export function suiteNamed(name: SuiteName): Suite {
  const hash = name.endsWith('Sha256') ? 'sha256' : 'sha1';
  return {
    cipher: `aes-${name.startsWith('Basic256') ? 256 : 128}-${name.includes('GCM') ? 'gcm' : 'cbc'}`,
    digest: hash,
    signature: hash,
  };
}

export function keyBytes(cipher: Cipher): number {
  return Number(cipher.slice(4, 7)) / 8;
}

/** The name under which the table has the element's Algorithm. */
export function algorithmOf<Name extends string>(element: Element, table: Record<Name, string>): Name {
  const uri = attribute(element, 'Algorithm') ?? '';
  const name = (Object.keys(table) as Name[]).find((candidate) => table[candidate] === uri);
  return (
    name ??
    refuse(`The ${element.local} ${quote(uri)} is not accepted here. Use one of ${Object.values(table).join(', ')}.`)
  );
}

export function checkCipher(cipher: Cipher, least: Suite): void {
  if (keyBytes(cipher) < keyBytes(least.cipher) || (least.cipher.endsWith('gcm') && !cipher.endsWith('gcm'))) {
    refuse(`The message is encrypted with ${cipher}, and the setting security.suite asks for ${least.cipher}.`);
  }
}

/** Only digests are judged: the standard's SHA-256 suites still sign with SHA-1. */
export function checkDigest(digest: Hash, least: Suite): void {
  if (digest === 'sha1' && least.digest !== 'sha1')
    refuse('The message has SHA-1 digests, and the setting security.suite asks for SHA-256.');
}
