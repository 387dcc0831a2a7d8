import { createPrivateKey, type X509Certificate } from 'node:crypto';
import { resolve } from 'node:path';
import { DAY } from '../base/clock.js';
import { messageOf, SetupError } from '../base/errors.js';
import { rulesOf, type KeyPair } from '../model/security-policies.js';
import { readCertificates, readPemFile, subjectOf } from './files.js';
import type { Settings } from './schema.js';

export type Trusted = Omit<Settings['security']['trust'][number], 'certificate'> & { pem: string };

/** The keys and certificates that the settings name, read and checked once. */
export interface Keyring {
  /** The current pair first. */
  own: KeyPair[];
  partner?: string;
  trusted: Trusted[];
  tls?: KeyPair;
  /** All of them, by the setting that names each. */
  certificates: { setting: string; certificate: X509Certificate }[];
}

export const WARNING_TIME = 30 * DAY;

export function loadKeyring({ home, security, tls, callbacks }: Settings): Keyring {
  const certificates: Keyring['certificates'] = [];
  const read = (path: string, setting: string): X509Certificate[] => {
    const chain = readCertificates(home, [path], setting);
    certificates.push({ setting, certificate: chain[0] as X509Certificate });
    return chain;
  };
  /** `keyName` is the key's setting, and the certificate's is named after it. */
  const pair = (keyName: string, key: string | undefined, certificate: string | undefined): KeyPair[] => {
    const certificateName = keyName.replace('key', 'certificate').replace('Key', 'Certificate');
    if (key === undefined && certificate === undefined) return [];
    if (key === undefined || certificate === undefined)
      throw new SetupError(`The settings ${keyName} and ${certificateName} go together.`);
    const pem = readPemFile(resolve(home, key), keyName);
    const chain = read(certificate, certificateName);
    checkPair(pem, chain[0] as X509Certificate, keyName);
    return [{ key: pem, certificate: chain.join('') }];
  };
  checkKeyIsSet(security);
  const own = [
    ...pair('security.key', security.key, security.certificate),
    ...pair('security.previousKey', security.previousKey, security.previousCertificate),
  ];
  for (const { certificate } of callbacks.routes) if (certificate) read(certificate, 'callbacks.routes');
  return {
    own,
    certificates,
    partner: security.partnerCertificate && String(read(security.partnerCertificate, 'security.partnerCertificate')[0]),
    trusted: security.trust.map(({ certificate, ...entry }) => ({
      ...entry,
      pem: String(read(certificate, 'security.trust')[0]),
    })),
    tls: pair('tls.key', tls.key, tls.certificate)[0],
  };
}

function checkKeyIsSet(security: Settings['security']): void {
  const needing = security.previousKey
    ? 'previousKey'
    : (['policy', 'jobCallbackPolicy'] as const).find((name) => rulesOf(security[name]).protection === 'message');
  if (needing && security.key === undefined)
    throw new SetupError(
      `security.${needing} needs security.key and security.certificate. \`essd keys\` makes a pair.`,
    );
}

function checkPair(pem: string, certificate: X509Certificate, setting: string): void {
  let key;
  try {
    key = createPrivateKey(pem);
  } catch (error) {
    throw new SetupError(`${setting} must be a private key in PEM form, with no passphrase (${messageOf(error)}).`);
  }
  if (!certificate.checkPrivateKey(key)) throw new SetupError(`${setting} does not belong to its certificate.`);
  if (setting.startsWith('security') && key.asymmetricKeyType !== 'rsa')
    throw new SetupError(`${setting} must be an RSA key.`);
}

export function daysLeft({ validTo }: X509Certificate, now: number): number {
  return Math.floor((Date.parse(validTo) - now) / DAY);
}

export function expiryWarnings({ certificates }: Keyring, now: number): string[] {
  return certificates
    .filter(({ certificate }) => Date.parse(certificate.validTo) < now + WARNING_TIME)
    .map(({ setting, certificate }) => {
      const verb = daysLeft(certificate, now) < 0 ? 'expired' : 'expires';
      return `The certificate ${subjectOf(certificate)} in ${setting} ${verb} on ${certificate.validTo}.`;
    });
}
