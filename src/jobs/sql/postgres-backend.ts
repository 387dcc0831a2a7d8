import { createHash } from 'node:crypto';
import { once } from 'node:events';
import { connect, Socket, type NetConnectOpts } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';
import pg from 'pg';
import { SECOND } from '../../base/clock.js';
import type { Request } from '../../model/request.js';
import { PostgresConnector } from '../../store/postgres-connector.js';
import { EarlierSessionError, KEEPALIVE_SECONDS, type DataSource } from './session.js';

// The process in PostgreSQL that runs a job's session: reaching it, stopping it, and knowing that it is gone.

interface Line {
  client: pg.Client;
  socket: Socket;
}

interface Backend {
  pid: number;
  /** With these two times, a process id that is used again, or one on another server, is not taken for this one. */
  started: string | null;
  serverStarted: string;
  applicationName: string;
  /** A pooler stands in between, which may hand the backend on to another client. */
  isPooled: boolean;
  address: NetConnectOpts;
  cancelRequest: Buffer;
}

const CANCEL_REQUEST_CODE = 80_877_102;
const CANCEL_LIMIT = 2 * SECOND;
const POLL_INTERVAL = 100;
const POLLS_FOR_EARLIER_SESSION = 30;
const STARTED = 'extract(epoch FROM backend_start)::text';
const SERVER_STARTED = 'extract(epoch FROM pg_postmaster_start_time())::text';

/** The signal drops the line, which fails whatever waits on it. */
export async function open({ url, login, authorities }: DataSource, name: string, signal: AbortSignal): Promise<Line> {
  // In the query these come before any login that the URL has, and work also in a URL with no host.
  const query = login?.user && new URLSearchParams({ user: login.user, password: login.password ?? '' }).toString();
  const connector = new PostgresConnector(query ? `${url}${url.includes('?') ? '&' : '?'}${query}` : url, authorities);
  let socket: Socket | undefined;
  const client = await connector.reach({
    application_name: name,
    stream: () => (socket = droppedBy(signal)),
    keepAliveInitialDelayMillis: KEEPALIVE_SECONDS * SECOND,
    // The only host may take until the signal.
    ...(connector.hostCount === 1 && { connectionTimeoutMillis: 0 }),
  });
  return { client, socket: socket as Socket };
}

function droppedBy(signal: AbortSignal): Socket {
  signal.throwIfAborted();
  const socket = new Socket();
  const drop = (): void => void socket.destroy();
  signal.addEventListener('abort', drop);
  return socket.once('close', () => signal.removeEventListener('abort', drop));
}

export async function backendOf({ client, socket }: Line): Promise<Backend> {
  type Row = Pick<Backend, 'pid' | 'started' | 'serverStarted' | 'applicationName'>;
  const { rows } = await client.query<Row>(
    `SELECT pid, ${STARTED} AS started, ${SERVER_STARTED} AS "serverStarted", application_name AS "applicationName"
     FROM pg_stat_activity WHERE pid = pg_backend_pid()`,
  );
  const row = rows[0] as Row;
  // The driver keeps the key that it got at the login, but its types leave it out.
  const { processID, secretKey, host, port } = client as pg.Client & { processID: number; secretKey: number };
  const cancelRequest = Buffer.alloc(16);
  [16, CANCEL_REQUEST_CODE, processID, secretKey].forEach((word, index) => cancelRequest.writeInt32BE(word, 4 * index));
  // The address and not the name, which may stand for several servers.
  const address = host.startsWith('/')
    ? { path: `${host}/.s.PGSQL.${port}` }
    : { host: socket.remoteAddress ?? host, port };
  return { ...row, isPooled: processID !== row.pid, address, cancelRequest };
}

/** Has the database notice a node that is gone. A restartable job will run again, so its statement then ends too. */
export async function watchLine(client: pg.Client, { policy }: Request): Promise<void> {
  const settings = {
    tcp_keepalives_idle: KEEPALIVE_SECONDS,
    tcp_keepalives_interval: 2,
    ...(policy.restartable && { client_connection_check_interval: SECOND }),
  };
  await client
    .query('SELECT set_config(key, value, false) FROM json_each_text($1) JOIN pg_settings ON name = key', [settings])
    .catch((error: unknown) => {
      // PostgreSQL refuses these on some operating systems.
      if (!(error instanceof pg.DatabaseError)) throw error;
    });
}

/**
 * A session can outlive its node or its line. Each therefore holds its request's advisory lock, and a later attempt
 * ends the holder before it begins. Behind a pooler the lock could stay with a backend that serves somebody else.
 */
export async function excludeEarlierAttempts(client: pg.Client, backend: Backend, request: Request): Promise<void> {
  if (backend.isPooled) return;
  // The id alone would be the same in two installations that share a data source.
  const hash = createHash('sha256').update(`essd ${request.id} ${request.submittedAt} ${request.definition}`).digest();
  const key = [hash.readUInt32BE(0) >>> 1, hash.readUInt32BE(4) >>> 1];
  const holder = `FROM pg_locks WHERE locktype = 'advisory' AND (classid, objid, objsubid) = ($1, $2, 2) AND granted
    AND database = (SELECT oid FROM pg_database WHERE datname = current_database())`;
  let pid: number | undefined;
  for (let polls = 0; polls < POLLS_FOR_EARLIER_SESSION; polls++) {
    const { rows } = await client.query<{ taken: boolean }>('SELECT pg_try_advisory_lock($1, $2) AS taken', key);
    if (rows[0]?.taken) return;
    pid = (await client.query<{ pid: number }>(`SELECT pid ${holder}`, key)).rows[0]?.pid ?? pid;
    // If this login may not end it, it may still end by itself.
    await client.query(`SELECT pg_terminate_backend(pid) ${holder}`, key).catch(() => undefined);
    await sleep(POLL_INTERVAL);
  }
  throw new EarlierSessionError(`backend process ${pid}`);
}

/** The protocol's CancelRequest needs no login, so it also works when the user or the server has no connection left. */
export async function sendCancel({ address, cancelRequest }: Backend): Promise<void> {
  const socket = connect(address);
  socket.setTimeout(CANCEL_LIMIT, () => socket.destroy(new Error('the database did not answer')));
  // The server closes the line once it has passed the request on. A pooler drops the request if we close first.
  socket.resume().write(cancelRequest);
  await once(socket, 'close');
}

/** Resolves when the backend is gone. A login that is refused is tried again, as the cancel may free a connection. */
export async function terminate(source: DataSource, backend: Backend, signal: AbortSignal): Promise<void> {
  let reason: unknown = new Error('the database did not answer');
  await sendCancel(backend).catch(() => undefined);
  while (!signal.aborted) {
    try {
      const { client } = await open(source, 'essd', signal);
      try {
        while (await signalIfPresent(client, backend)) {
          reason = new Error('it did not end when it was told to');
          await sleep(POLL_INTERVAL);
        }
        return;
      } finally {
        await client.end();
      }
    } catch (error) {
      if (!signal.aborted) reason = error;
      await sleep(5 * POLL_INTERVAL, undefined, { signal }).catch(() => undefined);
    }
  }
  throw reason;
}

async function signalIfPresent(client: pg.Client, backend: Backend): Promise<boolean> {
  const server = await client.query<{ started: string }>(`SELECT ${SERVER_STARTED} AS started`);
  if (server.rows[0]?.started !== backend.serverStarted)
    throw new Error('the database has restarted, or another server has taken its place');
  // A backend whose start is hidden from this login counts as present, and is left alone.
  const { rows } = await client.query(
    `SELECT CASE WHEN ${STARTED} = $2 AND (NOT $3 OR application_name = $4) THEN pg_terminate_backend(pid) END
     FROM pg_stat_activity WHERE pid = $1 AND coalesce(${STARTED} = $2, true)`,
    [backend.pid, backend.started, backend.isPooled, backend.applicationName],
  );
  return rows.length > 0;
}
