import {
  constants,
  createCipheriv,
  createDecipheriv,
  hash,
  privateDecrypt,
  publicEncrypt,
  randomBytes,
  type CipherGCM,
  type CipherGCMTypes,
  type KeyObject,
  type X509Certificate,
} from 'node:crypto';
import { messageOf } from '../../base/errors.js';
import { attribute, child, children, namespacesInScope, type Element } from '../../xml/element.js';
import { decodeXml, readXml } from '../../xml/read.js';
import { tag } from '../../xml/write.js';
import { DSIG, XENC } from '../namespaces.js';
import { bytesOf, exactlyOne } from './header.js';
import { refuse } from './refusal.js';
import { newId, type Part } from './sign.js';
import { algorithmOf, checkCipher, CIPHERS, DIGESTS, keyBytes, type Cipher, type Suite } from './suites.js';

/** RSA 1.5 is refused: it cannot be unwrapped without telling an attacker about the key. */
const RSA_OAEP = `${XENC}rsa-oaep-mgf1p`;
const OAEP = { padding: constants.RSA_PKCS1_OAEP_PADDING, oaepHash: 'sha1' };
const BLOCK_BYTES = 16;
const GCM_IV_BYTES = 12;
const GCM_TAG_BYTES = 16;

const cipherData = (bytes: Buffer): string =>
  tag('xenc:CipherData', {}, tag('xenc:CipherValue', {}, bytes.toString('base64')));
const cipherValueOf = (element: Element): Buffer =>
  bytesOf(exactlyOne(exactlyOne(element, XENC, 'CipherData'), XENC, 'CipherValue'));
const keyInfo = (reference: string): string => tag('ds:KeyInfo', { 'xmlns:ds': DSIG }, reference);

/** A message's own key. A reply names it by `sha1`, the digest of its encrypted form. */
export interface MessageKey {
  secret: Uint8Array;
  sha1: string;
}

export function newKey(
  cipher: Cipher,
  recipient: X509Certificate,
  reference: string,
): MessageKey & { id: string; xml: (content?: string) => string } {
  const id = newId('Key');
  const secret = randomBytes(keyBytes(cipher));
  const wrapped = publicEncrypt({ key: recipient.publicKey, ...OAEP }, secret);
  const method = tag(
    'xenc:EncryptionMethod',
    { Algorithm: RSA_OAEP },
    tag('ds:DigestMethod', { 'xmlns:ds': DSIG, Algorithm: DIGESTS.sha1 }),
  );
  const xml = (content = ''): string =>
    tag('xenc:EncryptedKey', { 'xmlns:xenc': XENC, Id: id }, method, keyInfo(reference), cipherData(wrapped), content);
  return { id, secret, xml, sha1: hash('sha1', wrapped, 'base64') };
}

export function unwrapKey(encryptedKey: Element, key: KeyObject): MessageKey {
  const method = exactlyOne(encryptedKey, XENC, 'EncryptionMethod');
  algorithmOf(method, { oaep: RSA_OAEP });
  if ((attribute(child(method, DSIG, 'DigestMethod'), 'Algorithm') ?? DIGESTS.sha1) !== DIGESTS.sha1)
    refuse('The EncryptedKey must use OAEP with SHA-1.');
  const wrapped = cipherValueOf(encryptedKey);
  try {
    return { secret: privateDecrypt({ key, ...OAEP }, wrapped), sha1: hash('sha1', wrapped, 'base64') };
  } catch {
    return refuse('The EncryptedKey does not open with the key of the certificate that it names.');
  }
}

export function encrypt(
  xml: string,
  type: 'Content' | 'Element',
  secret: Uint8Array,
  cipher: Cipher,
  keyReference: string,
): Part {
  const isGcm = cipher.endsWith('gcm');
  const iv = randomBytes(isGcm ? GCM_IV_BYTES : BLOCK_BYTES);
  const engine = createCipheriv(cipher, secret, iv);
  const bytes = Buffer.concat([
    iv,
    engine.update(xml, 'utf8'),
    engine.final(),
    isGcm ? (engine as CipherGCM).getAuthTag() : Buffer.alloc(0),
  ]);
  const id = newId('Data');
  const content = [
    tag('xenc:EncryptionMethod', { Algorithm: CIPHERS[cipher] }),
    keyInfo(keyReference),
    cipherData(bytes),
  ];
  return { id, xml: tag('xenc:EncryptedData', { 'xmlns:xenc': XENC, Id: id, Type: XENC + type }, content) };
}

export function referenceList(parts: readonly Part[]): string {
  return tag(
    'xenc:ReferenceList',
    { 'xmlns:xenc': XENC },
    parts.map(({ id }) => tag('xenc:DataReference', { URI: `#${id}` })),
  );
}

export function cipherOf(data: Element): Cipher {
  return algorithmOf(exactlyOne(data, XENC, 'EncryptionMethod'), CIPHERS);
}

/** Puts what an EncryptedData holds in its place, and returns the elements of that. */
export function decryptInPlace(data: Element, secret: Uint8Array, least: Suite, maxDepth: number): Element[] {
  const cipher = cipherOf(data);
  checkCipher(cipher, least);
  const parent = data.parent as Element;
  const bytes = cipherValueOf(data);
  let plain: Element;
  try {
    plain = readXml(tag('plain', declarationsAt(parent), decodeXml(decrypt(bytes, secret, cipher))), maxDepth);
  } catch (error) {
    const cause = `It was changed, or encrypted with another key (${messageOf(error)}).`;
    return refuse(`The encrypted part of <${parent.local}> does not decrypt to XML. ${cause}`);
  }
  const siblings = parent.content.splice(0).flatMap((node) => (node === data ? plain.content : [node]));
  for (const node of siblings) parent.content.push(node);
  return children(plain);
}

/** Decrypted text may use any prefix that is bound where it stands. */
function declarationsAt(element: Element): Record<string, string> {
  const bound = Object.entries(namespacesInScope(element));
  return Object.fromEntries(bound.map(([prefix, uri]) => [prefix ? `xmlns:${prefix}` : 'xmlns', uri]));
}

function decrypt(bytes: Buffer, secret: Uint8Array, cipher: Cipher): Buffer {
  if (cipher.endsWith('gcm')) {
    const iv = bytes.subarray(0, GCM_IV_BYTES);
    const engine = createDecipheriv(cipher as CipherGCMTypes, secret, iv, { authTagLength: GCM_TAG_BYTES });
    engine.setAuthTag(bytes.subarray(-GCM_TAG_BYTES));
    return Buffer.concat([engine.update(bytes.subarray(GCM_IV_BYTES, -GCM_TAG_BYTES)), engine.final()]);
  }
  // XML Encryption's padding is random but for its last byte.
  const engine = createDecipheriv(cipher, secret, bytes.subarray(0, BLOCK_BYTES)).setAutoPadding(false);
  const padded = Buffer.concat([engine.update(bytes.subarray(BLOCK_BYTES)), engine.final()]);
  const padding = padded.at(-1) ?? 0;
  if (padding < 1 || padding > BLOCK_BYTES) throw new Error('bad padding');
  return padded.subarray(0, -padding);
}
