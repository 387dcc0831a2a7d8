import type { ConnectionOptions } from 'node:tls';
import pg from 'pg';
import { codeOf, messageOf } from '../base/errors.js';
import { authoritiesWith } from '../ws/authorities.js';

export const CONNECT_TIME = 5000;

/**
 * Each side finds out within half a minute that the other's machine has died, where the usual keepalive takes two
 * hours. Settings are made by statements, since a pooler refuses start-up parameters that it does not know.
 */
const KEEPALIVES = `SET tcp_keepalives_idle = 10; SET tcp_keepalives_interval = 5; SET tcp_keepalives_count = 4;
  SET tcp_user_timeout = 30000`;
const KEEPALIVE_DELAY = 10_000;

/** Opens connections by a postgres:// URL, which may name several hosts. `authorities` are private CAs, as PEM. */
export class PostgresConnector {
  /** One for each host. The one that worked last is the first. */
  private urls: string[];
  private readonly trusted: string[] | undefined;

  constructor(url: string, authorities: readonly string[]) {
    this.urls = urlsByHost(withPlainSslMode(url));
    this.trusted = authoritiesWith(authorities);
  }

  get hostCount(): number {
    return this.urls.length;
  }

  /** `settings` are SET statements for the session. */
  async connect(config: pg.ClientConfig = {}, settings = ''): Promise<pg.Client> {
    const client = await this.reach(config);
    try {
      await ask(client, `${KEEPALIVES}; ${settings}`);
      return client;
    } catch (error) {
      cut(client);
      throw error;
    }
  }

  /** A connection on which nothing has been set. Among several hosts, it goes to one that takes writes. */
  async reach(config: pg.ClientConfig = {}): Promise<pg.Client> {
    const failures: string[] = [];
    for (const url of this.urls) {
      const client = this.clientFor(url, config);
      try {
        await client.connect();
        if (this.hostCount === 1) return client;
        const [session] = await ask<{ transaction_read_only: string }>(client, 'SHOW transaction_read_only');
        if (session?.transaction_read_only !== 'off') throw new Error('it is read-only');
        this.urls = [url, ...this.urls.filter((other) => other !== url)];
        return client;
      } catch (error) {
        cut(client);
        if (this.hostCount === 1) throw withMend(error);
        failures.push(`${client.host}:${client.port}: ${messageOf(withMend(error))}`);
      }
    }
    throw new Error(`No host takes writes. ${failures.join('; ')}`);
  }

  private clientFor(connectionString: string, config: pg.ClientConfig): pg.Client {
    const client = new pg.Client({
      connectionString,
      keepAlive: true,
      keepAliveInitialDelayMillis: KEEPALIVE_DELAY,
      connectionTimeoutMillis: CONNECT_TIME,
      application_name: 'essd',
      ...config,
    });
    // Whatever a URL says about TLS replaces all of the option `ssl`, so the authorities are added to what pg made of it.
    const connection = client.connection as unknown as { ssl: boolean | ConnectionOptions };
    if (connection.ssl === true) connection.ssl = {};
    if (connection.ssl && this.trusted) connection.ssl.ca ??= this.trusted;
    // Without a listener, an error on an idle connection would end the process.
    return client.on('error', () => undefined);
  }
}

/** A short question. A pooler with no connection to spare accepts a client, and then lets its statements wait. */
export async function ask<Row extends object>(client: pg.Client, text: string): Promise<Row[]> {
  const query = { text, query_timeout: CONNECT_TIME };
  try {
    return (await client.query<Row>(query)).rows;
  } catch (error) {
    if (messageOf(error) !== 'Query read timeout') throw error;
    throw new Error(
      'The server took the connection, but does not answer. If it is a pooler, its pool may be too small.',
      {
        cause: error,
      },
    );
  }
}

/** Closing a connection rolls back whatever it had open. An orderly end would wait for a statement that hangs. */
export function cut(client: pg.Client): void {
  client.connection.stream.destroy();
}

/** `postgres://a:1,b:2/db` and `postgres:///db?host=a,b&port=1,2` each give two. */
function urlsByHost(url: string): string[] {
  const [, start = '', hosts = '', rest = ''] = /^([^/]*\/\/(?:[^/?]*@)?)([^/?]*)(.*)$/s.exec(url) ?? [];
  if (hosts.includes(',')) return hosts.split(',').map((host) => start + host + rest);
  const parameters = new URLSearchParams(/\?(.*)/s.exec(rest)?.[1]);
  const [names = [], ports = []] = ['host', 'port'].map((name) => parameters.get(name)?.split(','));
  if (names.length < 2) return [url];
  // Of a parameter that is given twice, pg takes the last.
  return names.map(
    (host, index) => `${url}&${String(new URLSearchParams({ host, port: ports[index] ?? ports[0] ?? '' }))}`,
  );
}

/** pg checks the certificate and the host name in all of these modes, and warns that its next version will not. */
function withPlainSslMode(url: string): string {
  if (/[?&]uselibpqcompat=true/.test(url)) return url;
  return url.replace(/([?&]sslmode=)(prefer|require|verify-ca)(?=&|$)/, '$1verify-full');
}

function withMend(error: unknown): unknown {
  if (error instanceof Error && /SELF_SIGNED|UNABLE_TO_(VERIFY|GET_ISSUER)/.test(codeOf(error) ?? ''))
    error.message += '. To trust a private CA, list it in security.authorities.';
  return error;
}
