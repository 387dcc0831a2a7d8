import { readCertificates } from '../settings/files.js';
import type { Settings } from '../settings/schema.js';
import { inheritedPolicy, type ClientSecurity } from '../ws/security/client.js';
import type { Credentials } from './credentials.js';

type CallbackRoute = Settings['callbacks']['routes'][number];

/** By origin and whole path segments, so that `https://soa/app` covers neither `https://soa.evil` nor `/application`. */
function covers(prefix: string, url: URL): boolean {
  const { origin, pathname } = new URL(prefix);
  // A server may decode these before it routes, and so step out of the prefix.
  if (origin !== url.origin || /%2f|%5c|\.\.;/i.test(url.pathname)) return false;
  return `${url.pathname}/`.startsWith(pathname.replace(/\/?$/, '/'));
}

/** The route with the longest prefix that covers the URL and lists the user. */
function routeFor(routes: readonly CallbackRoute[], url: URL, user: string): CallbackRoute | undefined {
  return routes
    .filter(({ prefix, users }) => covers(prefix, url) && (users.includes('*') || users.includes(user)))
    .sort((one, other) => other.prefix.length - one.prefix.length)[0];
}

/** `signer` is the certificate that the caller signed with, if it did. */
export type CallbackSecurity = (url: URL, user: string, signer?: string) => Promise<ClientSecurity>;

export function callbackSecurity({ home, callbacks, security }: Settings, credentials: Credentials): CallbackSecurity {
  return async (url, user, signer) => {
    const route = routeFor(callbacks.routes, url, user);
    const credential = route?.credential === undefined ? undefined : await credentials.open(route.credential);
    const recipient = route?.certificate
      ? String(readCertificates(home, [route.certificate], 'callbacks.routes')[0])
      : signer;
    return {
      credential,
      recipient,
      subject: user,
      policy: route?.policy ?? security.callbackPolicy ?? inheritedPolicy(security, credential),
    };
  };
}
