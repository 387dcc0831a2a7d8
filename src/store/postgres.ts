import { createHash, hash } from 'node:crypto';
import type { Duplex } from 'node:stream';
import knex, { type Knex } from 'knex';
import pg from 'pg';
import { codeOf, UnavailableError } from '../base/errors.js';
import type { Driver, Pool } from './database.js';
import { OutageError } from './health.js';
import { COMMON_CONFIG } from './naming.js';
import { CONNECT_TIME, cut, type PostgresConnector } from './postgres-connector.js';
import { markBroken, outageOf } from './postgres-errors.js';
import { encodingProblem, inspectPostgres, refusalOf } from './postgres-inspection.js';
import { attend } from './postgres-presence.js';

const CACHED_STATEMENTS = 300;
const SEARCH_TIME = 30_000;
const QUERY_CANCELED = '57014';

/**
 * A queue's table goes from empty to large faster than its statistics follow, and a plan made while it was empty would
 * scan it for ever after. Every hot query has an index made for it, so the other kinds of scan are turned off.
 */
const WORK_SETTINGS = `SET enable_seqscan = off; SET enable_bitmapscan = off; SET jit = off;
  SET enable_hashjoin = off; SET enable_mergejoin = off; SET plan_cache_mode = force_generic_plan`;
/** With many requests waiting, the planner would read the whole table in the place of their index. */
const SEARCH_SETTINGS = `SET enable_seqscan = off; SET jit = off; SET statement_timeout = ${SEARCH_TIME}`;

/** Ids and instants are 64-bit columns whose values fit a double. The driver would give them as text. */
const types: pg.CustomTypesConfig = {
  getTypeParser: ((id: number, format: 'text') =>
    id === Number(pg.types.builtins.INT8)
      ? Number
      : (pg.types.getTypeParser(id, format) as unknown)) as typeof pg.types.getTypeParser,
};

/** `patience` bounds, in milliseconds, how long a node that has frozen can hold locks, and how long a call can hang. */
export async function postgresDriver(connector: PostgresConnector, patience: number): Promise<Driver> {
  const facts = await inspectPostgres(connector);
  const refusal = refusalOf(facts);
  if (refusal) throw new Error(refusal);
  const installation = installationIn(facts.schema ?? '');
  const workSettings = `${WORK_SETTINGS}; SET idle_in_transaction_session_timeout = ${Math.ceil(patience)}`;
  const work = new ConnectionPool(connector, workSettings, 8, CONNECT_TIME * (connector.hostCount + 1));
  const searches = new ConnectionPool(connector, SEARCH_SETTINGS, 2, SEARCH_TIME);
  const statementFor = statementCache(patience * 6);
  return {
    dialect: 'postgres',
    installation,
    search: (text, values) => search(searches, text, values),
    close: () => searches.knex.destroy(),
    knex: work.knex,
    begin: 'BEGIN',
    async prepared(connection, text, values) {
      // The driver copies a query's own properties by their descriptors, which is slow. Inherited ones cost nothing.
      const query = Object.create(statementFor(text)) as pg.QueryArrayConfig;
      const client = connection as pg.Client;
      holdBack(client.connection.stream);
      return (await client.query<unknown[]>(query, [...values])).rows;
    },
    outageOf: (error, connection) => outageOf(error, connection as pg.Client | undefined),
    afterOutage: (connection) => discard(connection as pg.Client),
    async probe(write) {
      // A session that was opened before or during the outage may be read-only, or lead to a former primary.
      work.renew();
      await write();
      for (const pool of [work, searches]) pool.renew();
    },
    async alone(task) {
      const client = await connector.connect();
      try {
        await client.query('SELECT pg_advisory_lock(hashtext($1))', [`${installation} migrations`]);
        await task();
      } finally {
        await client.end();
      }
    },
    attend(server) {
      const problem = encodingProblem(facts);
      if (problem) server.logger.warn({}, problem);
      return attend(() => connector.connect(), installation, server);
    },
  };
}

/** It can stand in SQL without quotes. In the usual schema it is the name that every version has used. */
function installationIn(schema: string): string {
  return schema === 'public' ? 'essd' : `essd_${hash('sha1', schema).slice(0, 12)}`;
}

/** knex's pool, filled by the connector. */
class ConnectionPool {
  readonly knex: Knex;
  private current = new WeakSet<pg.Client>();

  constructor(connector: PostgresConnector, settings: string, max: number, longestWait: number) {
    const pool = { min: 0, max, validate: (client: pg.Client) => this.current.has(client) };
    this.knex = knex({ ...COMMON_CONFIG, client: 'pg', connection: {}, acquireConnectionTimeout: longestWait, pool });
    (this.knex.client as Knex.Client).acquireRawConnection = async () => {
      const client = await connector.connect({ types, pipeline: true }, settings);
      this.current.add(client);
      return client.on('error', () => markBroken(client)).on('end', () => markBroken(client));
    };
  }

  /** The connections that are open now finish their work, and are not lent again. */
  renew(): void {
    this.current = new WeakSet();
  }
}

function discard(client: pg.Client): void {
  markBroken(client);
  cut(client);
}

async function search({ knex }: ConnectionPool, text: string, values: readonly unknown[]): Promise<unknown[][]> {
  const pool = knex.client as Pool;
  const client = (await pool.acquireConnection().catch((error: unknown) => {
    throw new OutageError(outageOf(error) ?? 'away', error);
  })) as pg.Client;
  try {
    const query = { text: numbered(text), rowMode: 'array', query_timeout: 2 * SEARCH_TIME } as const;
    return (await client.query<unknown[]>(query, [...values])).rows;
  } catch (error) {
    if (codeOf(error) === QUERY_CANCELED) {
      const message = `The database stopped the search, which may take ${SEARCH_TIME / 1000} seconds at most. Narrow it.`;
      throw new UnavailableError(message, { cause: error });
    }
    const kind = outageOf(error, client);
    if (!kind) throw error;
    discard(client);
    throw new OutageError(kind, error);
  } finally {
    void pool.releaseConnection(client);
  }
}

/** Statements that are sent without waiting for each other leave in one packet. */
function holdBack(stream: Duplex): void {
  stream.cork();
  process.nextTick(() => stream.uncork());
}

function statementCache(timeout: number): (source: string) => pg.QueryArrayConfig {
  const statements = new Map<string, pg.QueryArrayConfig>();
  return (source) => {
    const known = statements.get(source);
    if (known) return known;
    const unnamed = { text: numbered(source), rowMode: 'array', query_timeout: timeout } as const;
    // The server keeps each named statement for the life of the connection.
    if (statements.size >= CACHED_STATEMENTS) return unnamed;
    const statement = { ...unnamed, name: createHash('sha1').update(unnamed.text).digest('hex') };
    statements.set(source, statement);
    return statement;
  };
}

function numbered(text: string): string {
  let position = 0;
  return text.replace(/\?/g, () => `$${++position}`);
}
