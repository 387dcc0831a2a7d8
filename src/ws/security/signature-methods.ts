import { createHmac, timingSafeEqual, type KeyObject } from 'node:crypto';
import { SignedXml, type SignatureAlgorithm } from 'xml-crypto';
import { RSA_METHODS, type Hash } from './suites.js';

// The kind of key decides the method. If the message did, a certificate could be passed off as an HMAC key.

const RSA = new SignedXml().SignatureAlgorithms;

function rsa(hash: Hash): SignatureAlgorithm {
  return new (RSA[RSA_METHODS[hash]] as new () => SignatureAlgorithm)();
}

/** xml-crypto has HMAC with SHA-1 only. */
export function signatureValue(text: string, key: KeyObject, hash: Hash): string {
  return key.type === 'secret'
    ? createHmac(hash, key).update(text).digest('base64')
    : rsa(hash).getSignature(text, key);
}

export function isSignatureOf(text: string, key: KeyObject, hash: Hash, value: Buffer): boolean {
  if (key.type !== 'secret') return rsa(hash).verifySignature(text, key, value.toString('base64'));
  const expected = Buffer.from(signatureValue(text, key, hash), 'base64');
  return expected.length === value.length && timingSafeEqual(expected, value);
}
