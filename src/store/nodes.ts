import { VERSION } from '../base/version.js';
import type { Sql } from './database.js';
import { databaseNow, skipLocked } from './dialect.js';

// A lease is a row. It is judged by the database's clock alone, so nodes need not agree on the time.
// The row also has the node's version and how far its clock is off, which only `essd doctor` reads.

const LEASE_COLUMNS = 'name, started_at, expires_at, version, clock_offset';

function leaseValues(sql: Sql): string {
  const now = databaseNow(sql);
  return `?, ${now}, ${now} + ?, ?, ? - ${now}`;
}

export async function takeLease(sql: Sql, name: string, duration: number): Promise<number> {
  const text = `INSERT INTO nodes (${LEASE_COLUMNS}) VALUES (${leaseValues(sql)}) RETURNING lease`;
  return (await sql.prepared<[number]>(text, [name, duration, VERSION, Date.now()]))[0]?.[0] ?? 0;
}

/** It also brings back a lease that another node has dropped. */
export async function renewLease(sql: Sql, lease: number, name: string, duration: number): Promise<void> {
  await sql.prepared(
    `INSERT INTO nodes (lease, ${LEASE_COLUMNS}) VALUES (?, ${leaseValues(sql)})
     ON CONFLICT (lease) DO UPDATE SET expires_at = excluded.expires_at, clock_offset = excluded.clock_offset`,
    [lease, name, duration, VERSION, Date.now()],
  );
}

export async function dropIdleLease(sql: Sql, lease: number): Promise<void> {
  await sql.prepared('DELETE FROM nodes WHERE lease = ? AND NOT EXISTS (SELECT 1 FROM requests WHERE owner = ?)', [
    lease,
    lease,
  ]);
}

/** Ends the leases of a server's predecessors, and returns them. On SQLite that is all others, since it has one server. */
export async function dropEarlierLeases(sql: Sql, lease: number, name: string): Promise<number[]> {
  const [test, values] = sql.dialect === 'sqlite' ? ['', [lease]] : ['AND name = ?', [lease, name]];
  return (await sql.prepared<[number]>(`DELETE FROM nodes WHERE lease <> ? ${test} RETURNING lease`, values)).flat();
}

export async function liveLeases(sql: Sql): Promise<number[]> {
  return (await sql.prepared<[number]>(`SELECT lease FROM nodes WHERE expires_at > ${databaseNow(sql)}`)).flat();
}

/** Returns the names of the nodes whose leases had run out. */
export async function dropExpiredLeases(sql: Sql): Promise<string[]> {
  const expired = `SELECT lease FROM nodes WHERE expires_at <= ${databaseNow(sql)} ${skipLocked(sql)}`;
  return (await sql.prepared<[string]>(`DELETE FROM nodes WHERE lease IN (${expired}) RETURNING name`)).flat();
}

export async function listNodes(sql: Sql): Promise<{ name: string; startedAt: number; running: number }[]> {
  // On SQLite a lease is never renewed, since it lasts as long as its process.
  const live = sql.dialect === 'sqlite' ? '' : `WHERE expires_at > ${databaseNow(sql)}`;
  const text = `SELECT name, started_at, (SELECT count(*) FROM requests WHERE owner = lease) FROM nodes ${live} ORDER BY name`;
  return (await sql.prepared<[string, number, number]>(text)).map(([name, startedAt, running]) => ({
    name,
    startedAt,
    running,
  }));
}

export const ALL_NODES = '*';

export async function pausedNodes(sql: Sql): Promise<string[]> {
  return (await sql.prepared<[string]>('SELECT node FROM pauses ORDER BY node')).flat();
}

export async function setPaused(sql: Sql, node: string, paused: boolean): Promise<void> {
  await sql.prepared(
    paused ? 'INSERT INTO pauses (node) VALUES (?) ON CONFLICT DO NOTHING' : 'DELETE FROM pauses WHERE node = ?',
    [node],
  );
}

/** Whether pauses leave no node to start a job. */
export async function isAllPaused(sql: Sql): Promise<boolean> {
  const pauses = await pausedNodes(sql);
  if (pauses.length === 0) return false;
  return pauses.includes(ALL_NODES) || (await listNodes(sql)).every(({ name }) => pauses.includes(name));
}
