import { X509Certificate } from 'node:crypto';
import type { IncomingMessage } from 'node:http';
import { LoginError, type Authenticator } from '../access/login.js';
import type { Principal } from '../access/roles.js';
import { certifiedUser, vouchedUser } from '../access/trust.js';
import { basicLogin, clientCertificate, type Callers } from '../http/caller.js';
import { HttpError } from '../http/http-error.js';
import { SECOND, type Clock } from '../model/clock.js';
import { rulesOf, type PolicyName, type Proof } from '../model/policies.js';
import { quote } from '../model/text.js';
import { parseDateTime } from '../model/time.js';
import type { Keyring } from '../settings/keyring.js';
import type { Settings } from '../settings/schema.js';
import type { Envelope } from '../ws/envelope.js';
import { securityFault } from '../ws/fault.js';
import { WSSE, WSU, XENC } from '../ws/namespaces.js';
import type { Cryptographer } from '../ws/security/cryptographer.js';
import { atMostOne, securityHeaderOf } from '../ws/security/header.js';
import { refuse } from '../ws/security/refusal.js';
import { assertionIn, readAssertion } from '../ws/security/saml.js';
import type { Session } from '../ws/security/seal.js';
import { suiteNamed } from '../ws/security/suites.js';
import type { Moment } from '../ws/security/timestamp.js';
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
  admit(message: Message, policy: PolicyName | undefined): Promise<Admitted> {
    const security = securityHeaderOf(message.envelope);
    const isEncrypted = Boolean(security && child(security, XENC, 'EncryptedKey'));
    if (rulesOf(policy).protection === 'message' || (isEncrypted && policy === undefined))
      return this.admitProtected(message, policy);
    if (isEncrypted) refuse(`The message is encrypted, and the policy in force is ${policy}.`);
    return this.admitPlain(message, security, policy).then((principal) => ({ principal, envelope: message.envelope }));
  }

  private moment(): Moment {
    return { now: this.parts.clock.now(), skew: this.parts.settings.security.clockSkewSeconds * SECOND };
  }

  private async admitProtected(
    { request, envelope, size, caller }: Message,
    policy: PolicyName | undefined,
  ): Promise<Admitted> {
    const { settings, keyring, cryptographer, callers, authenticator } = this.parts;
    const { protectedMessageBytes: limit, xmlDepth } = settings.limits;
    if (size > limit)
      throw new HttpError(413, `A protected message has at most ${limit} bytes (limits.protectedMessageBytes).`);
    if (keyring.own.length === 0)
      refuse('The message is encrypted, and this server has no key. See the setting security.key.');
    const keys = {
      own: keyring.own,
      trusted: keyring.trusted.map(({ pem }) => pem),
      suite: suiteNamed(settings.security.suite),
    };
    const unsealed = await cryptographer.run('unsealRequest', {
      envelope,
      ...keys,
      ...this.moment(),
      maxDepth: xmlDepth,
      audience: callers.baseUrlOf(request),
    });
    const { token, assertion, signer = '' } = unsealed;
    if (policy) demandProof(policy, token ? 'username' : assertion ? 'saml' : 'x509');
    const login = token ?? {
      vouched: assertion ? vouchedUser(keyring, signer, assertion) : certifiedUser(keyring, signer),
    };
    const principal = await authenticator.authenticate(login, caller).catch((error: unknown) => {
      // A fault of its own would tell the sender that the message had decrypted.
      if (error instanceof LoginError) refuse(error.reason);
      throw error;
    });
    if (!(await this.parts.isNew(unsealed.fingerprint, unsealed.until)))
      refuse('The message is a replay: its signature has been seen before. A sender that retries must sign afresh.');
    return { principal, envelope: unsealed.envelope, session: unsealed.session, signer: unsealed.signer };
  }

  private async admitPlain(
    message: Message,
    security: Element | undefined,
    policy: PolicyName | undefined,
  ): Promise<Principal> {
    const { callers, authenticator, keyring } = this.parts;
    const { request, caller } = message;
    const { proofs, protection } = rulesOf(policy);
    if (protection === 'tls' && !callers.isSecure(request))
      refuse(
        `The call did not come over TLS, which ${policy} needs. Behind a proxy, see the setting security.trustedProxies.`,
      );
    if (security) checkExpiry(security, this.moment());
    if (proofs[0] === 'saml') {
      const assertion = readAssertion(
        assertionIn(security) ?? refuse(`The message has no SAML assertion, which ${policy} needs.`),
        this.moment(),
        callers.baseUrlOf(request),
      );
      const certificate =
        clientCertificate(request) ??
        refuse('The caller sent no client certificate. See the setting tls.clientCertificates.');
      return authenticator.authenticate(
        { vouched: vouchedUser(keyring, this.current(certificate), assertion) },
        caller,
      );
    }
    const token = security && proofs.includes('username') ? atMostOne(security, WSSE, 'UsernameToken') : undefined;
    if (token) return this.byToken(readUsernameToken(token, this.moment()), caller);
    if (!proofs.includes('basic')) refuse(`The message has no UsernameToken, which ${policy} needs.`);
    const login = basicLogin(request);
    const certificate = (login ?? policy) ? undefined : clientCertificate(request);
    const vouched = certificate && keyring.trusted.find(({ pem }) => pem === certificate)?.user;
    return authenticator.authenticate(
      login ?? (vouched ? { vouched: certifiedUser(keyring, this.current(certificate)) } : undefined),
      caller,
    );
  }

  private current(pem: string): string {
    const { validTo } = new X509Certificate(pem);
    return Date.parse(validTo) < this.parts.clock.now() ? refuse(`The client certificate expired on ${validTo}.`) : pem;
  }

  private async byToken(token: UsernameToken, caller: string | undefined): Promise<Principal> {
    const principal = await this.parts.authenticator.authenticate(token, caller).catch((error: unknown) => {
      throw error instanceof LoginError ? Object.assign(error, { viaToken: true }) : error;
    });
    // By the digest and not the nonce, which could be sent again with bytes moved over from Created.
    const fingerprint = token.digest && Buffer.from(token.password, 'base64').toString('base64');
    if (token.digest && !(await this.parts.isNew(`digest ${fingerprint}`, token.digest.until)))
      refuse('The message is a replay: its Nonce has been used before.');
    return principal;
  }
}

function demandProof(policy: PolicyName, proof: Proof): void {
  const { proofs } = rulesOf(policy);
  if (!proofs.includes(proof))
    refuse(
      `The caller is shown by ${PROOF_NAMES[proof]}, and ${policy} needs ${proofs.map((kind) => PROOF_NAMES[kind]).join(' or ')}.`,
    );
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
