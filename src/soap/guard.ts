import type { IncomingMessage } from 'node:http';
import { LoginError, type Authenticator } from '../access/login.js';
import type { Principal } from '../access/roles.js';
import { certifiedUser, vouchedUser } from '../access/trust.js';
import { SECOND, type Clock } from '../base/clock.js';
import { quote } from '../base/text.js';
import { parseDateTime } from '../base/time.js';
import { basicLogin, clientCertificate, type Callers } from '../http/caller.js';
import { HttpError } from '../http/http-error.js';
import { rulesOf, type PolicyName, type Proof } from '../model/security-policies.js';
import type { Keyring } from '../settings/keyring.js';
import type { Settings } from '../settings/schema.js';
import type { Envelope } from '../ws/envelope.js';
import { securityFault } from '../ws/fault.js';
import { WSSE, WSU, XENC } from '../ws/namespaces.js';
import { certificateOf, checkValidity } from '../ws/security/certificates.js';
import type { Cryptographer } from '../ws/security/cryptographer.js';
import { atMostOne, securityHeaderOf } from '../ws/security/header.js';
import { refuse, SecurityRefusal } from '../ws/security/refusal.js';
import { assertionIn, readAssertion } from '../ws/security/saml.js';
import type { Session } from '../ws/security/seal.js';
import { suiteNamed } from '../ws/security/suites.js';
import type { Moment } from '../ws/security/timestamp.js';
import type { Unsealed } from '../ws/security/unseal.js';
import { readUsernameToken, type UsernameToken } from '../ws/security/username-token.js';
import { child, textOf, type Element } from '../xml/element.js';

export interface GuardParts {
  settings: Settings;
  clock: Clock;
  callers: Callers;
  authenticator: Authenticator;
  keyring: Keyring;
  cryptographer: Cryptographer;
  /** Tells whether no node has seen this before, and remembers it until then. */
  isNew(fingerprint: string, until: number): Promise<boolean>;
}

export interface Message {
  request: IncomingMessage;
  envelope: Envelope;
  size: number;
  caller: string | undefined;
}

export interface Admitted {
  principal: Principal;
  /** Decrypted, and without what the signature left out. */
  envelope: Envelope;
  /** Set if the response must be protected. */
  session?: Session;
  /** The trusted certificate that signed the message. */
  signer?: string;
  /** The policy's transport binding asks for a Timestamp in the response. */
  needsTimestamp?: boolean;
}

const PROOF_NAMES: Record<Proof, string> = {
  basic: 'HTTP Basic',
  username: 'a UsernameToken',
  saml: 'a SAML assertion',
  x509: 'a certificate',
};

/** The server's half of every policy: it finds out who is calling, or refuses. */
export class Guard {
  constructor(private readonly parts: GuardParts) {}

  /** With no policy, a protected message is taken too, so that clients can move over before the server insists. */
  async admit(message: Message, policy: PolicyName | undefined): Promise<Admitted> {
    const security = securityHeaderOf(message.envelope);
    const isEncrypted = child(security, XENC, 'EncryptedKey') !== undefined;
    if (rulesOf(policy).protection === 'message' || (isEncrypted && policy === undefined))
      return this.admitProtected(message, policy);
    if (isEncrypted) refuse(`The message is encrypted, and the policy in force is ${policy}.`);
    const principal = await this.admitPlain(message, security, policy);
    return { principal, envelope: message.envelope, needsTimestamp: rulesOf(policy).protection === 'tls' };
  }

  private moment(): Moment {
    return { now: this.parts.clock.now(), skew: this.parts.settings.security.clockSkewSeconds * SECOND };
  }

  private async admitProtected(message: Message, policy: PolicyName | undefined): Promise<Admitted> {
    const { keyring, authenticator } = this.parts;
    const { token, assertion, signer = '', ...unsealed } = await this.unseal(message, policy);
    if (policy) demandProof(policy, token ? 'username' : assertion ? 'saml' : 'x509');
    const login = token ?? {
      vouched: assertion ? vouchedUser(keyring, signer, assertion) : certifiedUser(keyring, signer),
    };
    const principal = await authenticator.authenticate(login, message.caller).catch(asRefusal);
    if (!(await this.parts.isNew(unsealed.fingerprint, unsealed.until))) {
      const reason =
        'The message is a replay: its signature has been seen before. A sender that retries must sign afresh.';
      throw new SecurityRefusal(reason, principal.name);
    }
    return { principal, envelope: unsealed.envelope, session: unsealed.session, signer: signer || undefined };
  }

  private unseal({ request, envelope, size }: Message, policy: PolicyName | undefined): Promise<Unsealed> {
    const { settings, keyring, cryptographer, callers } = this.parts;
    const { protectedMessageBytes: limit, xmlDepth } = settings.limits;
    if (!child(securityHeaderOf(envelope), XENC, 'EncryptedKey'))
      refuse(
        `The message is not encrypted, and the policy in force is ${policy}. Attach its client policy to the sender.`,
      );
    if (size > limit)
      throw new HttpError(413, `A protected message has at most ${limit} bytes (limits.protectedMessageBytes).`);
    if (keyring.own.length === 0)
      refuse('The message is encrypted, and this server has no key. See the setting security.key.');
    return cryptographer.run('unsealRequest', {
      ...this.moment(),
      envelope,
      own: keyring.own,
      trusted: keyring.trusted.map(({ pem }) => pem),
      suite: suiteNamed(settings.security.suite),
      maxDepth: xmlDepth,
      audience: callers.baseUrlOf(request),
    });
  }

  private admitPlain(
    message: Message,
    security: Element | undefined,
    policy: PolicyName | undefined,
  ): Promise<Principal> {
    const { request, caller } = message;
    const { proofs, protection } = rulesOf(policy);
    if (protection === 'tls' && !this.parts.callers.isSecure(request))
      refuse(`The call did not come over TLS, which ${policy} needs. Behind a proxy, see security.trustedProxies.`);
    if (security) checkExpiry(security, this.moment());
    if (proofs.includes('saml')) {
      const assertion = assertionIn(security) ?? refuse(`The message has no SAML assertion, which ${policy} needs.`);
      return this.byAssertion(assertion, message);
    }
    const token = proofs.includes('username') && atMostOne(security, WSSE, 'UsernameToken');
    if (token) return this.byToken(readUsernameToken(token, this.moment()), caller);
    if (!proofs.includes('basic')) refuse(`The message has no UsernameToken, which ${policy} needs.`);
    const login = basicLogin(request) ?? (policy === undefined ? this.certificateLogin(request) : undefined);
    return this.parts.authenticator.authenticate(login, caller);
  }

  /** Nothing signs this assertion: the certificate of the connection vouches for it. */
  private byAssertion(element: Element, { request, caller }: Message): Promise<Principal> {
    const { callers, authenticator, keyring, clock } = this.parts;
    const assertion = readAssertion(element, this.moment(), callers.baseUrlOf(request));
    const pem =
      clientCertificate(request) ??
      refuse('The caller sent no client certificate. See the setting tls.clientCertificates.');
    const vouched = vouchedUser(keyring, pem, assertion);
    checkValidity(certificateOf(pem), clock.now());
    return authenticator.authenticate({ vouched }, caller).catch(asRefusal);
  }

  private certificateLogin(request: IncomingMessage): { vouched: string } | undefined {
    const pem = clientCertificate(request);
    const entry = this.parts.keyring.trusted.find((trusted) => trusted.pem === pem && trusted.user);
    if (!entry?.user) return undefined;
    checkValidity(certificateOf(entry.pem), this.parts.clock.now());
    return { vouched: entry.user };
  }

  private async byToken(token: UsernameToken, caller: string | undefined): Promise<Principal> {
    const principal = await this.parts.authenticator.authenticate(token, caller).catch(asTokenFailure);
    if (!token.digest) return principal;
    // By the digest and not the nonce, which could be sent again with bytes moved over from Created.
    const fingerprint = `digest ${Buffer.from(token.password, 'base64').toString('base64')}`;
    if (await this.parts.isNew(fingerprint, token.digest.until)) return principal;
    throw new SecurityRefusal('The message is a replay: its Nonce has been used before.', principal.name);
  }
}

/** A fault of its own would tell the sender that all else was in order: for one, that the message had decrypted. */
function asRefusal(error: unknown): never {
  throw error instanceof LoginError ? new SecurityRefusal(error.reason, error.user) : error;
}

function asTokenFailure(error: unknown): never {
  if (error instanceof LoginError) error.viaToken = true;
  throw error;
}

function demandProof(policy: PolicyName, proof: Proof): void {
  const { proofs } = rulesOf(policy);
  if (proofs.includes(proof)) return;
  const wanted = proofs.map((kind) => PROOF_NAMES[kind]).join(' or ');
  refuse(`The caller is shown by ${PROOF_NAMES[proof]}, and ${policy} needs ${wanted}.`);
}

/** An unsigned Timestamp guards nothing, so the sender may be told. Scripts send fixed ones, so only its expiry counts. */
function checkExpiry(security: Element, { now, skew }: Moment): void {
  const expires = textOf(child(child(security, WSU, 'Timestamp'), WSU, 'Expires'));
  if ((parseDateTime(expires, 'UTC') ?? Infinity) < now - skew) {
    throw securityFault(
      'MessageExpired',
      `The message's Timestamp expired at ${quote(expires)}. Check the sender's clock.`,
    );
  }
}
