import type { Credential } from '../../model/credential.js';
import { SetupError } from '../../model/errors.js';
import type { PolicyName } from '../../model/policies.js';
import { writeEnvelope, type Outgoing } from '../envelope.js';
import type { ClientCertificate } from '../http-client.js';
import { usernameTokenHeader } from './username-token.js';

/** How an outbound call proves who makes it. With a credential and no policy, a login goes as HTTP Basic. */
export interface ClientSecurity {
  policy?: PolicyName;
  credential?: Credential;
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

export function protect(message: Outgoing, { policy, credential }: ClientSecurity): string {
  if (policy === undefined) return writeEnvelope(message);
  if (credential?.user === undefined) throw new SetupError(`The policy ${policy} needs a credential with a user.`);
  if (policy === 'wss_http_token') return writeEnvelope(message);
  const token = usernameTokenHeader(credential.user, credential.password ?? '');
  return writeEnvelope({ ...message, headers: [token, ...message.headers] });
}
