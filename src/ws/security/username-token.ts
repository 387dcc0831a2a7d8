import { randomBytes } from 'node:crypto';
import { formatInstant } from '../../base/time.js';
import { attribute, child, textOf, type Element } from '../../xml/element.js';
import { tag, textTag } from '../../xml/write.js';
import { WSSE, WSU } from '../namespaces.js';
import { BASE64, bytesOf, exactlyOne } from './header.js';
import { checkFreshness, type Moment } from './timestamp.js';

const PASSWORD_TEXT = 'http://docs.oasis-open.org/wss/2004/01/oasis-200401-wss-username-token-profile-1.0#PasswordText';

export interface UsernameToken {
  user: string;
  /** With `digest`, this is the digest. */
  password: string;
  /** `salt` is what was hashed before the password, and `until` is when a repeat would be too old anyway. */
  digest?: { salt: Uint8Array; until: number };
}

/** Beside a plain password an unsigned Nonce or Created proves nothing, and many scripts send fixed ones. */
export function readUsernameToken(token: Element, moment: Moment): UsernameToken {
  const password = child(token, WSSE, 'Password');
  const login = { user: textOf(child(token, WSSE, 'Username')).trim(), password: textOf(password) };
  if (!attribute(password, 'Type')?.trim().endsWith('PasswordDigest')) return login;
  const nonce = bytesOf(exactlyOne(token, WSSE, 'Nonce'));
  const salt = Buffer.concat([nonce, Buffer.from(textOf(child(token, WSU, 'Created')))]);
  return { ...login, digest: { salt, until: checkFreshness(token, moment) } };
}

export function usernameToken(user: string, password: string, now: number): string {
  return tag(
    'wsse:UsernameToken',
    { 'xmlns:wsse': WSSE, 'xmlns:wsu': WSU },
    textTag('wsse:Username', user),
    textTag('wsse:Password', password, { Type: PASSWORD_TEXT }),
    tag('wsse:Nonce', { EncodingType: BASE64 }, randomBytes(16).toString('base64')),
    tag('wsu:Created', {}, formatInstant(now)),
  );
}
