import { quote } from '../../model/text.js';
import { parseDateTime } from '../../model/time.js';
import { attribute, child, textOf, type Element } from '../../xml/element.js';
import { tag, textTag } from '../../xml/write.js';
import type { Envelope } from '../envelope.js';
import { SoapFault } from '../fault.js';
import { WSSE, WSU } from '../namespaces.js';

const PASSWORD_TEXT = 'http://docs.oasis-open.org/wss/2004/01/oasis-200401-wss-username-token-profile-1.0#PasswordText';

export function isSecurityHeader({ uri, local }: Element): boolean {
  return uri === WSSE && local === 'Security';
}

export function securityFault(name: string, message: string): SoapFault {
  return new SoapFault(message, { subcodes: { prefix: 'wsse', uri: WSSE, names: [name] } });
}

/** An unsigned Nonce or Created proves nothing, and many scripts send fixed ones, so only an expiry is honoured. */
export function readUsernameToken(
  { headers }: Envelope,
  earliestExpiry: number,
): { user: string; password: string } | undefined {
  const [security, second] = headers.filter(isSecurityHeader);
  if (second) throw securityFault('InvalidSecurity', 'The message has more than one Security header.');
  const expires = textOf(child(child(security, WSU, 'Timestamp'), WSU, 'Expires'));
  if ((parseDateTime(expires, 'UTC') ?? Infinity) < earliestExpiry) {
    throw securityFault(
      'MessageExpired',
      `The message's Timestamp expired at ${quote(expires)}. Check the sender's clock.`,
    );
  }
  const token = child(security, WSSE, 'UsernameToken');
  if (!token) return undefined;
  const password = child(token, WSSE, 'Password');
  if (attribute(password, 'Type')?.trim().endsWith('PasswordDigest')) {
    throw securityFault(
      'UnsupportedSecurityToken',
      'PasswordDigest is not accepted. Send the password as PasswordText.',
    );
  }
  return { user: textOf(child(token, WSSE, 'Username')).trim(), password: textOf(password) };
}

export function usernameTokenHeader(user: string, password: string): string {
  const token = tag(
    'wsse:UsernameToken',
    {},
    textTag('wsse:Username', user),
    textTag('wsse:Password', password, { Type: PASSWORD_TEXT }),
  );
  return tag('wsse:Security', { 'xmlns:wsse': WSSE }, token);
}
