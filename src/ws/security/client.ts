import { randomUUID } from 'node:crypto';
import { SECOND } from '../../base/clock.js';
import { SetupError } from '../../base/errors.js';
import type { Credential } from '../../model/credential.js';
import { rulesOf, type KeyPair, type PolicyName, type Proof } from '../../model/security-policies.js';
import type { Keyring } from '../../settings/keyring.js';
import type { Settings } from '../../settings/schema.js';
import { tag } from '../../xml/write.js';
import { writeEnvelope, type Envelope, type Outgoing } from '../envelope.js';
import type { ClientCertificate } from '../http-client.js';
import { WSSE } from '../namespaces.js';
import type { Cryptographer } from './cryptographer.js';
import { assertionXml } from './saml.js';
import type { Sender, Session } from './seal.js';
import { suiteNamed } from './suites.js';
import { timestamp } from './timestamp.js';
import { usernameToken } from './username-token.js';

/** How an outbound call proves who makes it. With a credential and no policy, a login goes as HTTP Basic. */
export interface ClientSecurity {
  policy?: PolicyName;
  credential?: Credential;
  /** Whom a SAML assertion names, unless the credential has a user. */
  subject?: string;
  /** The certificate to encrypt to, as PEM. */
  recipient?: string;
}

/** What HTTP itself carries of a credential. */
export interface Transport {
  headers: Record<string, string>;
  certificate: ClientCertificate | undefined;
}

export function transportFor({ policy, credential }: ClientSecurity): Transport {
  const { user, password = '', certificate: cert, key } = credential ?? {};
  const basic = user !== undefined && (policy ?? 'wss_http_token') === 'wss_http_token';
  return {
    headers: basic ? { authorization: `Basic ${Buffer.from(`${user}:${password}`).toString('base64')}` } : {},
    certificate: cert && key ? { cert, key } : undefined,
  };
}

/**
 * The policy of an outbound path that names none. A server that protects messages protects its own too. Without a
 * password it vouches for the user, as Oracle does in its callbacks.
 */
export function inheritedPolicy(
  { policy }: Settings['security'],
  credential: Credential | undefined,
): PolicyName | undefined {
  const { protection, proofs } = rulesOf(policy);
  if (protection !== 'message')
    return credential?.user !== undefined || (credential && proofs[0] === 'saml') ? policy : undefined;
  return proofs[0] === 'username' && credential?.user === undefined
    ? 'wss11_saml_token_with_message_protection'
    : policy;
}

function plainToken(sender: Sender, now: number): string {
  if ('user' in sender) return usernameToken(sender.user, sender.password, now);
  return sender.assertion ? assertionXml(sender.assertion, `SAML-${randomUUID()}`, now) : '';
}

export interface Protected extends Transport {
  xml: string;
  session?: Session;
}

/** The client's half of every policy. */
export class Protector {
  constructor(
    private readonly settings: Settings,
    private readonly keyring: Keyring,
    private readonly cryptographer: Cryptographer,
  ) {}

  async protect(message: Outgoing, url: URL, security: ClientSecurity): Promise<Protected> {
    const { policy, credential } = security;
    const { proofs, protection } = rulesOf(policy);
    const transport = transportFor(security);
    if (policy === undefined || policy === 'none') return { ...transport, xml: writeEnvelope(message) };
    if (protection === 'tls' && url.protocol !== 'https:')
      throw new SetupError(`The policy ${policy} needs an https address, and ${url.origin} is not one.`);
    const proof = proofs.find((kind) => kind === 'saml' || kind === 'x509' || credential?.user !== undefined);
    if (!proof) throw new SetupError(`The policy ${policy} needs a credential with a user.`);
    if (proof === 'basic') return { ...transport, xml: writeEnvelope(message) };
    const sender = this.senderFor(proof, security);
    const now = Date.now();
    if (protection === 'message') {
      const suite = suiteNamed(this.settings.security.suite);
      const order = { message, sender, now, suite, recipient: this.recipientFor(security) };
      return { ...transport, ...(await this.cryptographer.run('sealRequest', order)) };
    }
    const header = tag(
      'wsse:Security',
      { 'xmlns:wsse': WSSE },
      protection ? timestamp(now) : '',
      plainToken(sender, now),
    );
    const certificate =
      'signer' in sender ? { cert: sender.signer.certificate, key: sender.signer.key } : transport.certificate;
    return { ...transport, certificate, xml: writeEnvelope({ ...message, headers: [header, ...message.headers] }) };
  }

  open(envelope: Envelope, session: Session): Promise<Envelope> {
    const { security, limits } = this.settings;
    const arrival = {
      envelope,
      session,
      now: Date.now(),
      skew: security.clockSkewSeconds * SECOND,
      suite: suiteNamed(security.suite),
      maxDepth: limits.xmlDepth,
    };
    return this.cryptographer.run('unsealResponse', arrival);
  }

  private senderFor(proof: Proof, { policy, credential, subject = '' }: ClientSecurity): Sender {
    const { user, password = '', key, certificate } = credential ?? {};
    if (proof === 'username') return { user: user ?? '', password };
    const signer: KeyPair | undefined = key && certificate ? { key, certificate } : this.keyring.own[0];
    if (!signer)
      throw new SetupError(`The policy ${policy} needs the setting security.key, or a credential with a certificate.`);
    return {
      signer,
      assertion: proof === 'saml' ? { issuer: this.settings.security.issuer, subject: user ?? subject } : undefined,
    };
  }

  /** The last resort is our own certificate, which is right where one key serves a whole domain, as is usual with Oracle. */
  private recipientFor({ policy, recipient }: ClientSecurity): string {
    const found = recipient ?? this.keyring.partner ?? this.keyring.own[0]?.certificate;
    if (found === undefined)
      throw new SetupError(
        `The policy ${policy} needs the receiver's certificate: see the setting security.partnerCertificate.`,
      );
    return found;
  }
}
