import { ValidationError } from './errors.js';
import { didYouMean, memberNamed, quote } from './text.js';

/** Security policies, by Oracle's names. */
export const POLICY_NAMES = ['wss_http_token', 'wss_username_token'] as const;

export type PolicyName = (typeof POLICY_NAMES)[number];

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
