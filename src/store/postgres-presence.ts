import type pg from 'pg';
import { codeOf, messageOf, SetupError } from '../base/errors.js';
import type { Attendant, Presence, Sql } from './database.js';

const LOCK_NOT_AVAILABLE = '55P03';
const RECONNECT_DELAY = 1000;
/** A node takes its name a little before its lease. For so many seconds it is not taken for dead. */
const STARTING_SECONDS = 5;

/** The sessions that hold a node's name, given as $1 the name of that kind of lock. */
const HOLDERS = `pg_locks JOIN pg_stat_activity USING (pid) WHERE locktype = 'advisory' AND granted AND objsubid = 2
  AND database = (SELECT oid FROM pg_database WHERE datname = current_database()) AND classid = hashtext($1)::oid`;

/**
 * Keeps one connection that holds the node's name and hears other nodes' notices. Notices are only hints: nothing is
 * lost while this connection is down, since every node also polls.
 */
export async function attend(
  connect: () => Promise<pg.Client>,
  installation: string,
  server: Attendant,
): Promise<Presence> {
  const name: Name = [`${installation} node`, server.node];
  let current: pg.Client | undefined;
  let retry: NodeJS.Timeout | undefined;
  let left = false;

  const reconnect = (): void => {
    if (!left) retry = setTimeout(() => void open(lock).catch(reconnect), RECONNECT_DELAY);
  };
  const open = async (take: (client: pg.Client, name: Name) => Promise<unknown>): Promise<void> => {
    const client = await connect();
    try {
      // The wait lets the database notice that a predecessor which has just been killed is gone.
      await client.query(`SET lock_timeout = 1000; LISTEN ${installation}`);
      await take(client, name);
    } catch (error) {
      await client.end();
      throw error;
    }
    if (left) return client.end();
    current = client.on('notification', ({ payload = '' }) => server.onNotice(payload)).once('end', reconnect);
  };

  await open((client) => takeOver(client, name, server));
  return {
    async leave() {
      left = true;
      clearTimeout(retry);
      await current?.end();
    },
  };
}

/** The two keys of the lock: its kind, and the node. */
type Name = [string, string];

function lock(client: pg.Client, name: Name): Promise<unknown> {
  return client.query('SELECT pg_advisory_lock(hashtext($1), hashtext($2))', name);
}

/**
 * When a machine dies without closing its connections, its session keeps the name. The lease tells the two cases apart:
 * a live node renews it, and a dead node's runs out.
 */
async function takeOver(client: pg.Client, name: Name, { node, logger }: Attendant): Promise<void> {
  const first = await leaseEnd(client, node);
  for (let round = 0; ; round++) {
    try {
      return void (await lock(client, name));
    } catch (error) {
      if (codeOf(error) !== LOCK_NOT_AVAILABLE) throw error;
    }
    const end = await leaseEnd(client, node);
    if (end > first) throw nameTaken(node);
    if (end === 0) await endSession(client, name);
    // By now a live node would have renewed its lease.
    if (round === 2) logger.warn({ node }, 'A silent node has this name. This one starts when its lease has run out.');
  }
}

/** 0 if the node has no lease in force. */
async function leaseEnd(client: pg.Client, node: string): Promise<number> {
  const text = `SELECT max(expires_at) AS time FROM nodes
    WHERE name = $1 AND expires_at > extract(epoch FROM clock_timestamp()) * 1000`;
  return Number((await client.query<{ time: unknown }>(text, [node])).rows[0]?.time ?? 0);
}

async function endSession(client: pg.Client, name: Name): Promise<void> {
  // The time is hidden if the session is another user's.
  const text = `SELECT pg_terminate_backend(pid) FROM ${HOLDERS} AND objid = hashtext($2)::oid
    AND coalesce(state_change, '-infinity') < clock_timestamp() - interval '${STARTING_SECONDS} seconds'`;
  await client.query(text, name).catch((error: unknown) => {
    throw nameTaken(name[1], ` It has no lease, but its session could not be ended: ${messageOf(error)}.`);
  });
}

function nameTaken(node: string, note = ''): SetupError {
  return new SetupError(
    `A node named ${node} is already running on this database.${note} Give this one its own --node.`,
  );
}

/** Whether any server of this installation is connected. */
export async function hasServers(sql: Sql): Promise<boolean> {
  return (await sql.prepared(`SELECT 1 FROM ${HOLDERS}`, [`${sql.installation} node`])).length > 0;
}
