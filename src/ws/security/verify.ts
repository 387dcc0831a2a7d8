import { hash, type KeyObject } from 'node:crypto';
import { quote } from '../../base/text.js';
import { attribute, child, children, textOf, type Element } from '../../xml/element.js';
import type { Envelope } from '../envelope.js';
import { DSIG, WSSE } from '../namespaces.js';
import { canonical, EXCLUSIVE_C14N } from './canonical.js';
import { bytesOf, exactlyOne, idOf } from './header.js';
import { refuse } from './refusal.js';
import { isSignatureOf } from './signature-methods.js';
import { algorithmOf, checkDigest, DIGESTS, HMAC_METHODS, RSA_METHODS, type Hash, type Suite } from './suites.js';

export const STR_TRANSFORM =
  'http://docs.oasis-open.org/wss/2004/01/oasis-200401-wss-soap-message-security-1.0#STR-Transform';
const MOST_PREFIXES = 64;
const MOST_REFERENCES = 100;

/** What a signature may refer to, by id. */
export type Targets = ReadonlyMap<string, Element>;

export interface Verified {
  /** The very elements, so that a copy of one in another place is not covered. */
  covered: Set<Element>;
  value: string;
  /** The same for every delivery of this message, however its signature is encoded. */
  fingerprint: string;
  digest: Hash;
  signature: Hash;
}

/** Only the Body, the header blocks and the parts of the Security header: nothing that was hidden deeper can be signed. */
export function targetsOf({ body, headers }: Envelope, security: Element): Targets {
  const targets = new Map<string, Element>();
  for (const element of [body, ...headers.filter((header) => header !== security), ...children(security)]) {
    const id = idOf(element);
    if (id !== undefined && targets.has(id)) refuse(`Two elements have the id ${quote(id)}.`);
    if (id !== undefined) targets.set(id, element);
  }
  return targets;
}

export function isHmac(signature: Element): boolean {
  return Object.values(HMAC_METHODS).includes(
    attribute(child(child(signature, DSIG, 'SignedInfo'), DSIG, 'SignatureMethod'), 'Algorithm') ?? '',
  );
}

export function verify(signature: Element, key: KeyObject, targets: Targets, least: Suite): Verified {
  const signedInfo = exactlyOne(signature, DSIG, 'SignedInfo');
  const method = algorithmOf(
    exactlyOne(signedInfo, DSIG, 'SignatureMethod'),
    key.type === 'secret' ? HMAC_METHODS : RSA_METHODS,
  );
  const form = canonical(signedInfo, prefixesOf(exactlyOne(signedInfo, DSIG, 'CanonicalizationMethod')));
  const value = bytesOf(exactlyOne(signature, DSIG, 'SignatureValue'));
  if (!isSignatureOf(form, key, method, value))
    refuse(
      'A signature does not match its key. Either the message was changed on the way, or it was signed with another key.',
    );
  const verified: Verified = {
    covered: new Set(),
    value: value.toString('base64'),
    fingerprint: hash('sha256', form, 'base64'),
    digest: 'sha1',
    signature: method,
  };
  const references = children(signedInfo, DSIG, 'Reference');
  if (references.length > MOST_REFERENCES) refuse(`A signature has over ${MOST_REFERENCES} references.`);
  const seen = new Set<string>();
  for (const reference of references) {
    const { element, text } = dereference(reference, targets, seen);
    verified.digest = algorithmOf(exactlyOne(reference, DSIG, 'DigestMethod'), DIGESTS);
    checkDigest(verified.digest, least);
    if (!hash(verified.digest, text, 'buffer').equals(bytesOf(exactlyOne(reference, DSIG, 'DigestValue')))) {
      refuse(
        `<${element.local}> is not what was signed. Something on the way has changed it, if only its white space.`,
      );
    }
    verified.covered.add(element);
  }
  return verified;
}

function dereference(reference: Element, targets: Targets, seen: Set<string>): { element: Element; text: string } {
  const uri = attribute(reference, 'URI') ?? '';
  const target =
    (uri.startsWith('#') && targets.get(uri.slice(1))) ||
    refuse(`The signature refers to ${quote(uri)}, which is not the Body, a header or a token.`);
  const transform = exactlyOne(exactlyOne(reference, DSIG, 'Transforms'), DSIG, 'Transform');
  const isToken = attribute(transform, 'Algorithm') === STR_TRANSFORM;
  const element = isToken
    ? (referredToken(target, targets) ?? refuse('An STR-Transform refers to no token in the message.'))
    : target;
  // Each is digested once, so the work is bounded by the size of the message.
  const form = `${isToken} ${idOf(element)}`;
  if (seen.has(form)) refuse(`The signature refers to ${quote(uri)} twice.`);
  seen.add(form);
  if (!isToken) return { element, text: canonical(element, prefixesOf(transform)) };
  const parameters = exactlyOne(transform, WSSE, 'TransformationParameters');
  return { element, text: tokenForm(element, prefixesOf(exactlyOne(parameters, DSIG, 'CanonicalizationMethod'))) };
}

/** The token in the message that a SecurityTokenReference names. */
export function referredToken(reference: Element | undefined, targets: Targets): Element | undefined {
  const uri = attribute(child(reference, WSSE, 'Reference'), 'URI');
  return targets.get(uri?.replace(/^#/, '') ?? textOf(child(reference, WSSE, 'KeyIdentifier')).trim());
}

/** STR-Transform wants a default namespace on the token, even an empty one. */
export function tokenForm(token: Element, prefixes: string[] = []): string {
  const form = canonical(token, [...prefixes, '#default']);
  const start = `<${token.name}`;
  return form.startsWith(`${start} xmlns="`) ? form : `${start} xmlns=""${form.slice(start.length)}`;
}

function prefixesOf(method: Element): string[] {
  algorithmOf(method, { exclusive: EXCLUSIVE_C14N });
  const prefixes = attribute(child(method, EXCLUSIVE_C14N, 'InclusiveNamespaces'), 'PrefixList')?.match(/\S+/g) ?? [];
  return prefixes.length > MOST_PREFIXES
    ? refuse(`InclusiveNamespaces lists over ${MOST_PREFIXES} prefixes.`)
    : [...prefixes];
}
