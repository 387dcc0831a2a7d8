import { ValidationError } from '../base/errors.js';
import { didYouMean, memberNamed, quote } from '../base/text.js';

/** How a caller shows who it is. */
export type Proof = 'basic' | 'username' | 'saml' | 'x509';

export interface PolicyRules {
  /** A client uses the first that it can. */
  proofs: readonly Proof[];
  protection?: 'tls' | 'message';
}

/** Security policies, by Oracle's names. `none` switches off a policy that would be inherited. */
export const POLICIES = {
  none: { proofs: [] },
  wss_http_token: { proofs: ['basic'] },
  wss_username_token: { proofs: ['username'] },
  wss_username_token_over_ssl: { proofs: ['username'], protection: 'tls' },
  wss_saml_token_over_ssl: { proofs: ['saml'], protection: 'tls' },
  wss10_x509_token_with_message_protection: { proofs: ['x509'], protection: 'message' },
  wss11_username_token_with_message_protection: { proofs: ['username'], protection: 'message' },
  wss11_saml_token_with_message_protection: { proofs: ['saml'], protection: 'message' },
  wss11_saml_or_username_token_with_message_protection: { proofs: ['username', 'saml'], protection: 'message' },
} satisfies Record<string, PolicyRules>;
export type PolicyName = keyof typeof POLICIES;
export const POLICY_NAMES = Object.keys(POLICIES) as [PolicyName, ...PolicyName[]];

export function rulesOf(policy: PolicyName | undefined): PolicyRules {
  return policy === undefined ? { proofs: ['basic', 'username'] } : POLICIES[policy];
}

/** Also reads the full name, such as `oracle/wss_http_token_client_policy`. */
export function policyNamed(text: string): PolicyName | undefined {
  return memberNamed(text.trim().replace(/^oracle\/|_(client|service)_policy$/gi, ''), POLICY_NAMES);
}

export function parsePolicy(text: string): PolicyName {
  const policy = policyNamed(text);
  if (policy) return policy;
  const mend = didYouMean(text, POLICY_NAMES) || ` The policies are ${POLICY_NAMES.join(', ')}.`;
  throw new ValidationError(`${quote(text)} is not a security policy.${mend}`);
}

export const SUITE_NAMES = [
  'Basic128',
  'Basic256',
  'Basic128Sha256',
  'Basic256Sha256',
  'Basic128GCMSha256',
  'Basic256GCMSha256',
] as const;
export type SuiteName = (typeof SUITE_NAMES)[number];

/** Both as PEM. */
export interface KeyPair {
  key: string;
  certificate: string;
}
