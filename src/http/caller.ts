import { isUtf8 } from 'node:buffer';
import type { IncomingMessage } from 'node:http';
import { isIP } from 'node:net';
import type { Login } from '../access/login.js';
import { HostList, plainAddress } from '../settings/hosts.js';
import type { Settings } from '../settings/schema.js';
import { TLSSocket } from 'node:tls';

export const BASIC_CHALLENGE = 'Basic realm="essd", charset="UTF-8"';

/** An IPv6 address may end in the name of a zone, which has no limit of its own. */
const LONGEST_ADDRESS = 100;

export function basicLogin({ headers }: IncomingMessage): Login | undefined {
  const encoded = /^basic\s+(\S+)/i.exec(headers.authorization ?? '')?.[1];
  if (encoded === undefined) return undefined;
  const bytes = Buffer.from(encoded, 'base64');
  // Java and Python clients encode it as Latin-1.
  const [user = '', ...password] = bytes.toString(isUtf8(bytes) ? 'utf8' : 'latin1').split(':');
  return { user, password: password.join(':') };
}

/** As PEM. The handshake has proved that the caller holds its key, and nothing more. */
export function clientCertificate({ socket }: IncomingMessage): string | undefined {
  return socket instanceof TLSSocket ? socket.getPeerX509Certificate()?.toString() : undefined;
}

/** Who is at the other end of a request. Forwarding headers count only when a trusted proxy sent them. */
export class Callers {
  private readonly proxies: HostList;
  private readonly publicOrigin: string | undefined;

  constructor(private readonly settings: Pick<Settings, 'security' | 'publicUrl'>) {
    this.proxies = new HostList(settings.security.trustedProxies);
    this.publicOrigin = settings.publicUrl && new URL(settings.publicUrl).origin;
  }

  /** Nothing, if a trusted proxy did not say: the proxy is never the caller. */
  addressOf(request: IncomingMessage): string | undefined {
    const peer = plainAddress(request.socket.remoteAddress ?? '');
    if (!this.proxies.hasAddress(peer)) return peer;
    const hops = String(request.headers['x-forwarded-for'] ?? '')
      .split(',')
      .map(hopAddress);
    // From the right, since the caller can write anything on the left.
    const caller = hops.findLast((hop) => !this.proxies.hasAddress(hop));
    return caller && caller.length <= LONGEST_ADDRESS && isIP(caller) ? caller : undefined;
  }

  /** The configured public URL, or else the one that the caller used. */
  baseUrlOf(request: IncomingMessage): string {
    if (this.settings.publicUrl) return this.settings.publicUrl;
    const { socket, headers } = request;
    const host = this.forwarded(request, 'x-forwarded-host') ?? headers.host ?? '';
    const own = (): string => hostAndPort(plainAddress(socket.localAddress ?? ''), socket.localPort ?? 0);
    return `${this.isSecure(request) ? 'https' : 'http'}://${/^[\w.:[\]-]+$/.test(host) ? host : own()}`;
  }

  isSecure(request: IncomingMessage): boolean {
    return request.socket instanceof TLSSocket || this.forwarded(request, 'x-forwarded-proto') === 'https';
  }

  /** A browser sends a login that it remembers even when another site's page makes the call. It also says that it is one. */
  isFromOtherSite({ headers }: IncomingMessage): boolean {
    const { origin, host, 'sec-fetch-site': site, 'x-forwarded-host': forwardedHost } = headers;
    if (site !== undefined) return site !== 'same-origin' && site !== 'none';
    // Over plain HTTP a browser sends only Origin. A proxy may have changed Host, or dropped its port.
    if (origin === undefined || origin === this.publicOrigin) return false;
    return ![host, forwardedHost].includes(origin.replace(/^\w+:\/\//, ''));
  }

  private forwarded({ socket, headers }: IncomingMessage, name: string): string | undefined {
    if (!this.proxies.hasAddress(plainAddress(socket.remoteAddress ?? ''))) return undefined;
    return (
      String(headers[name] ?? '')
        .split(',')[0]
        ?.trim() || undefined
    );
  }
}

function hopAddress(hop: string): string {
  return plainAddress(hop.trim().replace(/^\[(.*)\](:\d+)?$|^([\d.]+):\d+$/, '$1$3'));
}

export function hostAndPort(host: string, port: number): string {
  return `${isIP(host) === 6 ? `[${host}]` : host}:${port}`;
}
