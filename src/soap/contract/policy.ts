import { X509Certificate } from 'node:crypto';
import { rulesOf, type PolicyName, type Proof, type SuiteName } from '../../model/security-policies.js';
import { ADDRESSING_NAMESPACES, DSIG, WSA_2005, WSU } from '../../ws/namespaces.js';
import { tag, textTag } from '../../xml/write.js';

const WSP = 'http://schemas.xmlsoap.org/ws/2004/09/policy';
const SP = 'http://schemas.xmlsoap.org/ws/2005/07/securitypolicy';
const IDENTITY = 'http://schemas.xmlsoap.org/ws/2006/02/addressingidentity';

export interface InForce {
  policy?: PolicyName;
  suite?: SuiteName;
  /** The service's own, as PEM. */
  certificate?: string;
}

/** What the WSDL says about security: the policy, the binding's reference to it, and the port's certificate. */
export interface Advertised {
  policy: string;
  reference: string;
  identity: (address: string) => string;
}

/** An assertion with a nested policy. */
const nested = (name: string, ...content: string[]): string => tag(`sp:${name}`, {}, tag('wsp:Policy', {}, content));
const flag = (name: string): string => tag(`sp:${name}`);

function token(name: string, inclusion: string, ...content: string[]): string {
  return tag(`sp:${name}`, { 'sp:IncludeToken': `${SP}/IncludeToken/${inclusion}` }, tag('wsp:Policy', {}, content));
}

const USERNAME = token('UsernameToken', 'AlwaysToRecipient', flag('WssUsernameToken10'));
const SAML = token('SamlToken', 'AlwaysToRecipient', flag('WssSamlV11Token10'));
const x509 = (inclusion: string, ...content: string[]): string =>
  token('X509Token', inclusion, ...content, flag('WssX509V3Token10'));

function assertions(name: PolicyName, proof: Proof, suite: SuiteName): string[] {
  const common = [nested('AlgorithmSuite', flag(suite)), nested('Layout', flag('Lax')), flag('IncludeTimestamp')];
  const carried = proof === 'saml' ? SAML : USERNAME;
  const { protection } = rulesOf(name);
  if (proof === 'basic')
    return [tag('http:BasicAuthentication', { 'xmlns:http': 'http://schemas.microsoft.com/ws/06/2004/policy/http' })];
  if (!protection) return [nested('SupportingTokens', carried)];
  if (protection === 'tls') {
    const https = nested(
      'TransportToken',
      tag('sp:HttpsToken', { RequireClientCertificate: String(proof === 'saml') }),
    );
    return [nested('TransportBinding', https, ...common), nested('SignedSupportingTokens', carried)];
  }
  const headers = ADDRESSING_NAMESPACES.map((Namespace) => tag('sp:Header', { Namespace }));
  const parts = [tag('sp:SignedParts', {}, flag('Body'), headers), tag('sp:EncryptedParts', {}, flag('Body'))];
  const whole = flag('OnlySignEntireHeadersAndBody');
  if (proof === 'x509') {
    const tokens = [nested('InitiatorToken', x509('AlwaysToRecipient')), nested('RecipientToken', x509('Never'))];
    return [
      nested('AsymmetricBinding', ...tokens, ...common, whole),
      nested('Wss10', flag('MustSupportRefKeyIdentifier'), flag('MustSupportRefIssuerSerial')),
      ...parts,
    ];
  }
  return [
    nested(
      'SymmetricBinding',
      nested('ProtectionToken', x509('Never', flag('RequireThumbprintReference'))),
      ...common,
      whole,
    ),
    nested('SignedSupportingTokens', carried),
    proof === 'saml' ? nested('EndorsingSupportingTokens', x509('AlwaysToRecipient')) : '',
    nested(
      'Wss11',
      flag('MustSupportRefThumbprint'),
      flag('MustSupportRefEncryptedKey'),
      flag('RequireSignatureConfirmation'),
    ),
    ...parts,
  ];
}

/** With no policy set, the WSDL says what Oracle's does by default. */
export function advertisedPolicy({
  policy = 'wss_username_token',
  suite = 'Basic128',
  certificate,
}: InForce = {}): Advertised {
  const id = `${policy}_service_policy`;
  const choices = rulesOf(policy).proofs.map((proof) => assertions(policy, proof, suite).join(''));
  const content =
    choices.length > 1
      ? tag(
          'wsp:ExactlyOne',
          {},
          choices.map((choice) => tag('wsp:All', {}, choice)),
        )
      : choices;
  return {
    policy: tag('wsp:Policy', { 'xmlns:wsp': WSP, 'xmlns:sp': SP, 'xmlns:wsu': WSU, 'wsu:Id': id }, content),
    reference: tag('wsp:PolicyReference', { 'xmlns:wsp': WSP, URI: `#${id}`, 'wsdl:required': 'false' }),
    identity: (address) => (certificate ? identityOf(address, new X509Certificate(certificate)) : ''),
  };
}

function identityOf(address: string, { raw }: X509Certificate): string {
  const keyInfo = tag(
    'dsig:KeyInfo',
    { 'xmlns:dsig': DSIG },
    tag('dsig:X509Data', {}, tag('dsig:X509Certificate', {}, raw.toString('base64'))),
  );
  return tag(
    'wsa:EndpointReference',
    { 'xmlns:wsa': WSA_2005 },
    textTag('wsa:Address', address),
    tag('wsid:Identity', { 'xmlns:wsid': IDENTITY }, keyInfo),
  );
}
