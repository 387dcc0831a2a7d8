import type { KeyPair } from '../../model/security-policies.js';
import { attribute, children, type Element } from '../../xml/element.js';
import type { Envelope } from '../envelope.js';
import { WSSE, WSSE_11 } from '../namespaces.js';
import type { MessageKey } from './encryption.js';
import { atMostOne } from './header.js';
import { Opened, type Accepted, type Arrival } from './opened.js';
import { refuse } from './refusal.js';
import { assertionIn, readAssertion, type Assertion } from './saml.js';
import type { Session } from './seal.js';
import { readUsernameToken, type UsernameToken } from './username-token.js';

// What each binding demands of a message that arrives. It is decrypted and then verified.

export interface RequestArrival extends Arrival {
  own: readonly KeyPair[];
  trusted: readonly string[];
  /** This server's own URL. */
  audience: string;
}

export interface Unsealed extends Omit<Accepted, 'suite'> {
  token?: UsernameToken;
  assertion?: Assertion;
  /** The trusted certificate that signed it. */
  signer?: string;
  fingerprint: string;
  session: Session;
}

const ADD_TO_TRUST = 'Add it to the setting security.trust.';

export function unsealRequest(arrival: RequestArrival): Unsealed {
  const opened = new Opened(arrival);
  const { key, pair } = opened.keyFor(arrival.own);
  opened.decrypt(key);
  const { hmac, rsa } = opened.signatures();
  if (hmac) return symmetricRequest(opened, arrival, key, hmac, rsa);
  const verified = opened.verifyByCertificate(rsa as Element, arrival.trusted, ADD_TO_TRUST);
  const { signer, fingerprint } = verified;
  const { suite, envelope, until } = opened.accept(verified);
  return { envelope, until, signer, fingerprint, session: { suite, own: pair, peer: signer } };
}

function symmetricRequest(
  opened: Opened,
  arrival: RequestArrival,
  key: MessageKey,
  hmac: Element,
  rsa?: Element,
): Unsealed {
  const main = opened.verifyByKey(hmac, key);
  const endorsement = rsa && opened.verifyByCertificate(rsa, arrival.trusted, ADD_TO_TRUST);
  const token = atMostOne(opened.security, WSSE, 'UsernameToken');
  const assertion = assertionIn(opened.security);
  const tokens = [token, assertion].filter((found) => found !== undefined);
  if (tokens.length !== 1) refuse('The message must carry either a UsernameToken or a SAML assertion.');
  const { suite, envelope, until } = opened.accept(main, tokens);
  if (token && !opened.wasEncrypted(token)) refuse('The UsernameToken is not encrypted.');
  // Anyone can make the HMAC key, so only this shows who vouches.
  if ((assertion ?? endorsement) && !endorsement?.covered.has(hmac))
    refuse("The message is not endorsed: a second signature, by the sender's certificate, must cover the first.");
  return {
    envelope,
    until,
    token: token && readUsernameToken(token, arrival),
    assertion: assertion && readAssertion(assertion, arrival, arrival.audience),
    signer: endorsement?.signer,
    fingerprint: main.fingerprint,
    session: { suite, key, signatures: endorsement ? [main.value, endorsement.value] : [main.value] },
  };
}

export function unsealResponse({ session, ...arrival }: Arrival & { session: Session }): Envelope {
  const opened = new Opened(arrival);
  if ('own' in session) {
    opened.decrypt(opened.keyFor([session.own]).key);
    const signature = opened.signatures().rsa ?? refuse("The reply is not signed with the service's certificate.");
    const mend = 'It must be the one that the call was encrypted to.';
    return opened.accept(opened.verifyByCertificate(signature, [session.peer], mend)).envelope;
  }
  opened.decrypt(session.key);
  const signature = opened.signatures().hmac ?? refuse("The reply is not signed with the call's key.");
  const confirmations = children(opened.security, WSSE_11, 'SignatureConfirmation');
  const { envelope } = opened.accept(opened.verifyByKey(signature, session.key), confirmations);
  const confirmed = confirmations.map((confirmation) => attribute(confirmation, 'Value')?.replace(/\s/g, ''));
  if (confirmed.sort().join() !== [...session.signatures].sort().join())
    refuse("The reply's SignatureConfirmation does not match the call's signatures.");
  return envelope;
}
