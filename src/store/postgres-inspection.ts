import type { Socket } from 'node:net';
import { TLSSocket } from 'node:tls';
import type pg from 'pg';
import { ask, cut, type PostgresConnector } from './postgres-connector.js';

/** What a PostgreSQL database, and the way to it, are like. */
export interface PostgresFacts {
  /** The mode of a pooler in between. One in statement mode is found as `transaction`. */
  pooler: 'none' | 'session' | 'transaction';
  /** Whether the connection from here is encrypted. Behind a pooler, that says nothing of the rest of the way. */
  tls: boolean;
  /** Where that connection leads. Nothing for a Unix socket. */
  address: string | undefined;
  version: string;
  encoding: string;
  fsync: boolean;
  /** The setting's value. Only `off` can lose a commit on this server. */
  synchronousCommit: string;
  readOnly: boolean;
  /** Where the tables are, or would be made. Null if no schema of the search path exists. */
  schema: string | null;
  /** Whether essd's tables are there. */
  hasStore: boolean;
}

const FACTS = `SELECT pg_backend_pid() AS pid, current_setting('server_version') AS version,
  current_setting('server_encoding') AS encoding, current_setting('fsync')::boolean AS fsync,
  current_setting('synchronous_commit') AS "synchronousCommit",
  current_setting('transaction_read_only')::boolean AS "readOnly", current_schema() AS schema,
  to_regclass(quote_ident(current_schema()) || '.essd_migrations') IS NOT NULL AS "hasStore"`;

/** Which of two clients asks, in turn. The order is uneven, so that a pooler's rotation cannot keep step with it. */
const TURNS = [0, 0, 1, 1, 0, 1, 0, 0, 0, 1];

type Row = Omit<PostgresFacts, 'pooler' | 'tls' | 'address'> & { pid: number };

/** It changes nothing, not even a setting, since behind a pooler that could reach another client. */
export async function inspectPostgres(connector: PostgresConnector): Promise<PostgresFacts> {
  return withClient(connector, async (client) => {
    const { pid, ...facts } = (await ask<Row>(client, FACTS))[0] as Row;
    // A pooler greets its clients with a process id of its own making.
    const isDirect = pid === (client as pg.Client & { processID?: number }).processID;
    const pooler = isDirect ? 'none' : await withClient(connector, (other) => poolerMode([client, other]));
    const socket = client.connection.stream as Socket;
    return { ...facts, pooler, tls: socket instanceof TLSSocket, address: socket.remoteAddress };
  });
}

/** In session mode each client keeps one process of the server, and has it alone. */
async function poolerMode(clients: pg.Client[]): Promise<PostgresFacts['pooler']> {
  const [pairs, pids] = [new Set<string>(), new Set<number | undefined>()];
  for (const turn of TURNS) {
    const [row] = await ask<{ pid: number }>(clients[turn] as pg.Client, 'SELECT pg_backend_pid() AS pid');
    pairs.add(`${turn} ${row?.pid}`);
    pids.add(row?.pid);
  }
  return pairs.size === clients.length && pids.size === clients.length ? 'session' : 'transaction';
}

export async function withClient<T>(connector: PostgresConnector, work: (client: pg.Client) => Promise<T>): Promise<T> {
  const client = await connector.reach();
  try {
    return await work(client);
  } catch (error) {
    cut(client);
    throw error;
  } finally {
    await client.end();
  }
}

/** Nothing if the database can hold any text. SQL_ASCII does, since it stores bytes as they come. */
export function encodingProblem({ encoding }: PostgresFacts): string | undefined {
  if (encoding === 'UTF8' || encoding === 'SQL_ASCII') return undefined;
  return `The database's encoding is ${encoding}, which cannot hold every character. Use one that was made with \`createdb --encoding=UTF8 --template=template0\`.`;
}

/** Why essd cannot work on this database, if it cannot. */
export function refusalOf(facts: PostgresFacts): string | undefined {
  if (facts.pooler === 'transaction') {
    return (
      'A pooler in transaction mode or statement mode is in between, and essd needs whole sessions. ' +
      'In PgBouncer set pool_mode = session for this database, or connect to PostgreSQL itself.'
    );
  }
  if (facts.schema === null) return 'No schema of the search_path exists, or this user may use none. Create it first.';
  // A store that an earlier version made there must still open. Its server warns.
  return facts.hasStore ? undefined : encodingProblem(facts);
}
