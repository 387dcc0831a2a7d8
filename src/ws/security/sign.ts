import { hash, randomUUID, type KeyObject } from 'node:crypto';
import { prefixFor } from '../../xml/element.js';
import { readXml } from '../../xml/read.js';
import { serialize, tag } from '../../xml/write.js';
import { DSIG, WSSE, WSU } from '../namespaces.js';
import { canonical, EXCLUSIVE_C14N } from './canonical.js';
import { signatureValue } from './signature-methods.js';
import { DIGESTS, HMAC_METHODS, RSA_METHODS, type Suite } from './suites.js';
import { STR_TRANSFORM, tokenForm } from './verify.js';

/** Markup with an id, which declares every namespace that it uses. */
export interface Part {
  id: string;
  xml: string;
  /** For a reference to a token: the token's markup, which is what gets signed. */
  token?: string;
}

export function newId(kind: string): string {
  return `${kind}-${randomUUID()}`;
}

/** Gives an element a wsu:Id. One that it has is replaced, since a reference parameter's is the caller's choice. */
export function identified(xml: string): Part {
  const element = readXml(xml, Infinity);
  const id = newId(element.local);
  const prefix = prefixFor(element, WSU, 'wsu');
  const attributes = element.attributes.filter(({ uri, local }) => uri !== WSU || local !== 'Id');
  return { id, xml: serialize({ ...element, attributes }, { [`xmlns:${prefix}`]: WSU, [`${prefix}:Id`]: id }) };
}

const EXCLUSIVE = { Algorithm: EXCLUSIVE_C14N };
const ELEMENT_TRANSFORM = tag('ds:Transform', EXCLUSIVE);
const TOKEN_TRANSFORM = tag(
  'ds:Transform',
  { Algorithm: STR_TRANSFORM },
  tag('wsse:TransformationParameters', { 'xmlns:wsse': WSSE }, tag('ds:CanonicalizationMethod', EXCLUSIVE)),
);

function referenceTo({ id, xml, token }: Part, { digest }: Suite): string {
  const form = token === undefined ? canonical(readXml(xml, Infinity)) : tokenForm(readXml(token));
  return tag(
    'ds:Reference',
    { URI: `#${id}` },
    tag('ds:Transforms', {}, token === undefined ? ELEMENT_TRANSFORM : TOKEN_TRANSFORM),
    tag('ds:DigestMethod', { Algorithm: DIGESTS[digest] }),
    tag('ds:DigestValue', {}, hash(digest, form, 'base64')),
  );
}

/** `keyReference` is the SecurityTokenReference that tells the receiver which key this is. */
export function sign(
  parts: readonly Part[],
  key: KeyObject,
  keyReference: string,
  suite: Suite,
): Part & { value: string } {
  const signedInfo = tag(
    'ds:SignedInfo',
    { 'xmlns:ds': DSIG },
    tag('ds:CanonicalizationMethod', EXCLUSIVE),
    tag('ds:SignatureMethod', { Algorithm: (key.type === 'secret' ? HMAC_METHODS : RSA_METHODS)[suite.signature] }),
    parts.map((part) => referenceTo(part, suite)),
  );
  const id = newId('Signature');
  const value = signatureValue(canonical(readXml(signedInfo)), key, suite.signature);
  const content = [signedInfo, tag('ds:SignatureValue', {}, value), tag('ds:KeyInfo', {}, keyReference)];
  return { id, value, xml: tag('ds:Signature', { 'xmlns:ds': DSIG, Id: id }, content) };
}
