import { request } from 'node:http';
import { isIP, type Socket } from 'node:net';
import { unescape } from 'node:querystring';
import { SECOND } from '../base/clock.js';
import { messageOf, SetupError } from '../base/errors.js';
import { HostList } from '../settings/hosts.js';
import type { Settings } from '../settings/schema.js';

type Variables = Record<string, string | undefined>;

const LOOPBACK = new HostList(['localhost', '*.localhost', '127.0.0.0/8', '::1', '0.0.0.0', '::']);
const TUNNEL_TIMEOUT = 10 * SECOND;

/** A URL's host without brackets, and its port also where that is the default. */
export function placeOf(url: URL): { host: string; port: number } {
  return {
    host: url.hostname.replace(/^\[|\]$/g, ''),
    port: Number(url.port || (url.protocol === 'https:' ? 443 : 80)),
  };
}

export class ForwardProxy {
  readonly origin: string;
  readonly headers: Record<string, string>;

  constructor(private readonly url: URL) {
    const login = Buffer.from(`${unescape(url.username)}:${unescape(url.password)}`).toString('base64');
    this.origin = url.origin;
    this.headers = url.username ? { 'proxy-authorization': `Basic ${login}` } : {};
  }

  get isLocal(): boolean {
    return isListed(LOOPBACK, placeOf(this.url));
  }

  /** Opens a connection through the proxy to `authority`, which is a host and a port. */
  tunnel(authority: string): Promise<Socket> {
    return new Promise((resolve, reject) => {
      const headers = { host: authority, ...this.headers };
      const connect = request({ ...placeOf(this.url), method: 'CONNECT', path: authority, headers, agent: false });
      const timer = setTimeout(() => connect.destroy(new Error('it did not answer')), TUNNEL_TIMEOUT).unref();
      const fail = (words: string): void => {
        clearTimeout(timer);
        reject(new Error(`the proxy ${this.url.host} ${words}`));
      };
      connect.on('error', (error) => fail(`cannot be reached (${messageOf(error)})`));
      connect.on('connect', ({ statusCode = 0, statusMessage }, socket) => {
        clearTimeout(timer);
        if (statusCode >= 200 && statusCode <= 299) return resolve(socket);
        socket.destroy();
        fail(`answered with HTTP ${statusCode} ${statusMessage}`.trim());
      });
      connect.end();
    });
  }
}

/** Decides which calls go through a forward proxy. */
export class ForwardProxies {
  private readonly byScheme: Record<string, ForwardProxy | undefined>;
  private readonly bypass: HostList;

  constructor({ url, bypass, fromEnvironment }: Settings['proxy'], variables: Variables) {
    const named = (name: string): string | undefined =>
      fromEnvironment ? [name.toLowerCase(), name].find((spelling) => variables[spelling]?.trim()) : undefined;
    const excepted = (variables[named('NO_PROXY') ?? ''] ?? '').split(/[\s,]+/);
    const proxyIn = (variable: string | undefined): ForwardProxy | undefined => {
      if (url !== undefined) return parseProxy('proxy.url', url);
      return variable === undefined ? undefined : parseProxy(variable, variables[variable] ?? '');
    };
    this.byScheme = excepted.includes('*')
      ? {}
      : { 'http:': proxyIn(named('HTTP_PROXY')), 'https:': proxyIn(named('HTTPS_PROXY')) };
    this.bypass = new HostList([...bypass, ...excepted.flatMap(patternsOf)]);
  }

  /** `address` is the one that the call must go to, if it is pinned. */
  for(url: URL, address?: string): ForwardProxy | undefined {
    const [proxy, place] = [this.byScheme[url.protocol], placeOf(url)];
    if (!proxy || isListed(this.bypass, place)) return undefined;
    // To a proxy on another machine, loopback is that machine, which nobody has allowed.
    return isListed(LOOPBACK, { ...place, host: address ?? place.host }) && !proxy.isLocal ? undefined : proxy;
  }
}

function isListed(hosts: HostList, { host, port }: { host: string; port: number }): boolean {
  return hosts.hasName(host, port) || hosts.hasAddress(host, port);
}

/** In NO_PROXY a name covers its subdomains too, with a leading dot or without. */
function patternsOf(entry: string): string[] {
  const name = entry.replace(/^\*?\./, '');
  return isIP(name) ? [name] : [name, `*.${name}`];
}

/** The message leaves the text out, since it may hold a password. */
function parseProxy(source: string, text: string): ForwardProxy {
  const full = text.includes('://') ? text.trim() : `http://${text.trim()}`;
  if (URL.canParse(full) && new URL(full).protocol === 'http:') return new ForwardProxy(new URL(full));
  throw new SetupError(`${source}: expected an http URL, such as http://proxy.example.com:3128`);
}
