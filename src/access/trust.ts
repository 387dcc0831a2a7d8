import { X509Certificate } from 'node:crypto';
import { matchesPattern, quote } from '../base/text.js';
import { subjectOf } from '../settings/files.js';
import type { Keyring, Trusted } from '../settings/keyring.js';
import { refuse } from '../ws/security/refusal.js';
import type { Assertion } from '../ws/security/saml.js';

// From a certificate to a user. Only a certificate that is listed itself counts: a CA's signature gives no trust.

function entriesFor({ trusted }: Keyring, pem: string): Trusted[] {
  const entries = trusted.filter((entry) => entry.pem === pem);
  return entries.length > 0
    ? entries
    : refuse(`The certificate ${nameOf(pem)} is not trusted. Add it to the setting security.trust.`);
}

function nameOf(pem: string): string {
  return subjectOf(new X509Certificate(pem));
}

export function certifiedUser(keyring: Keyring, pem: string): string {
  return (
    entriesFor(keyring, pem).find(({ user }) => user)?.user ??
    refuse(`The certificate ${nameOf(pem)} has no user in the setting security.trust.`)
  );
}

export function vouchedUser(keyring: Keyring, pem: string, { issuer, subject }: Assertion): string {
  const entries = entriesFor(keyring, pem).filter(({ issuers }) => issuers.includes(issuer));
  if (entries.length === 0)
    refuse(
      `The certificate ${nameOf(pem)} is not trusted for the issuer ${quote(issuer)}. Add that to its issuers in security.trust.`,
    );
  if (entries.some(({ subjects }) => subjects.some((pattern) => matchesPattern(pattern, subject)))) return subject;
  return refuse(
    `The certificate ${nameOf(pem)} may not vouch for ${quote(subject)}. See its subjects in security.trust.`,
  );
}
