import { createHash } from 'node:crypto';
import type { Duplex } from 'node:stream';
import knex from 'knex';
import pg from 'pg';
import { codeOf, messageOf } from '../base/errors.js';
import type { Driver } from './database.js';
import { COMMON_CONFIG } from './naming.js';
import { attend } from './postgres-presence.js';

const MIGRATION_LOCK = "hashtext('essd migrations')";
const CACHED_STATEMENTS = 300;
const SEARCH_TIME = 30_000;

/** Classes of SQLSTATE that mean the server is going, full or read-only, and the errors of a socket. */
const OUTAGE_CODES = /^(08|53|57|58|25P03|25006|E(?!RR_)[A-Z_]{3,}$)/;
const OUTAGE_MESSAGES =
  /connection (terminated|error|ended)|not queryable|query read timeout|timeout exceeded when trying to connect/i;

/** The server is going down, whatever the code: a failed write to its log can come as an internal error. */
const isPanic = (error: unknown): boolean => error instanceof pg.DatabaseError && error.severity === 'PANIC';

/** Ids and instants are 64-bit columns whose values fit a double. The driver would give them as text. */
const types: pg.CustomTypesConfig = {
  getTypeParser: ((id: number, format: 'text') =>
    id === Number(pg.types.builtins.INT8)
      ? Number
      : (pg.types.getTypeParser(id, format) as unknown)) as typeof pg.types.getTypeParser,
};

/** `patience` bounds, in milliseconds, how long a node that has frozen can hold locks, and how long a call can hang. */
export function postgresDriver(url: string, patience: number): Driver {
  const config: pg.ClientConfig = {
    connectionString: url,
    types,
    keepAlive: true,
    connectionTimeoutMillis: 5000,
    application_name: 'essd',
  };
  const connect = async (): Promise<pg.Client> => {
    const client = new pg.Client(config);
    // Without a listener, an error on an idle connection would end the process.
    client.on('error', () => undefined);
    await client.connect();
    return client;
  };
  const searches = new pg.Pool({
    ...config,
    max: 2,
    // With many requests waiting, the planner would read the whole table in the place of their index.
    options: '-c enable_seqscan=off -c jit=off',
    connectionTimeoutMillis: SEARCH_TIME,
    statement_timeout: SEARCH_TIME,
    query_timeout: 2 * SEARCH_TIME,
  });
  searches.on('error', () => undefined);
  const statementFor = statementCache(patience * 6);
  return {
    dialect: 'postgres',
    search: async (text, values) =>
      (await searches.query<unknown[]>({ text: numbered(text), values: [...values], rowMode: 'array' })).rows,
    close: () => searches.end(),
    knex: knex({
      ...COMMON_CONFIG,
      client: 'pg',
      connection: { ...config, pipeline: true } as knex.Knex.PgConnectionConfig,
      acquireConnectionTimeout: 10_000,
      pool: { min: 0, max: 8, afterCreate: configure(patience) },
    }),
    begin: 'BEGIN',
    async prepared(connection, text, values) {
      // The driver copies a query's own properties by their descriptors, which is slow. Inherited ones cost nothing.
      const query = Object.create(statementFor(text)) as pg.QueryArrayConfig;
      const client = connection as pg.Client;
      holdBack(client.connection.stream);
      return (await client.query<unknown[]>(query, [...values])).rows;
    },
    isOutage: (error) =>
      OUTAGE_CODES.test(codeOf(error) ?? '') || OUTAGE_MESSAGES.test(messageOf(error)) || isPanic(error),
    // Closing it rolls back whatever it had open. An orderly end would wait for a statement that hangs.
    discard(connection) {
      Object.assign(connection as object, { __knex__disposed: 'unavailable' });
      (connection as pg.Client).connection.stream.destroy();
    },
    async alone(work) {
      const client = await connect();
      try {
        await client.query(`SELECT pg_advisory_lock(${MIGRATION_LOCK})`);
        await work();
      } finally {
        await client.end();
      }
    },
    attend: (node, onNotice) => attend(connect, node, onNotice),
  };
}

/**
 * A queue's table goes from empty to large faster than its statistics follow, and a plan made while it was empty would
 * scan it for ever after. Every hot query has an index made for it, so the other kinds of scan are turned off.
 */
function configure(patience: number) {
  return (client: pg.Client, done: (error?: unknown) => void): void => {
    const settings = `SET enable_seqscan = off; SET enable_bitmapscan = off; SET jit = off;
      SET enable_hashjoin = off; SET enable_mergejoin = off; SET plan_cache_mode = force_generic_plan;
      SET idle_in_transaction_session_timeout = ${Math.ceil(patience)}`;
    client.on('error', () => undefined);
    client.query(settings).then(() => done(), done);
  };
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
