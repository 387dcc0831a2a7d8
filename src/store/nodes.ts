import type { Sql } from './database.js';
import { databaseNow, skipLocked } from './dialect.js';

// A lease is a row. It is judged by the database's clock alone, so nodes need not agree on the time.

export async function takeLease(sql: Sql, name: string, duration: number): Promise<number> {
  const now = databaseNow(sql);
  const text = `INSERT INTO nodes (name, started_at, expires_at) VALUES (?, ${now}, ${now} + ?) RETURNING lease`;
  return (await sql.prepared<[number]>(text, [name, duration]))[0]?.[0] ?? 0;
}

/** A lease that has run out cannot be renewed, even if no other node has noticed yet. */
export async function renewLease(sql: Sql, lease: number, duration: number): Promise<boolean> {
  const now = databaseNow(sql);
  const text = `UPDATE nodes SET expires_at = ${now} + ? WHERE lease = ? AND expires_at > ${now} RETURNING lease`;
  return (await sql.prepared(text, [duration, lease])).length > 0;
}

export async function dropLease(sql: Sql, lease: number): Promise<void> {
  await sql.prepared('DELETE FROM nodes WHERE lease = ?', [lease]);
}

/** Ends the leases of a server's predecessors. On SQLite that is every lease, since there is only ever one server. */
export async function dropEarlierLeases(sql: Sql, name: string): Promise<void> {
  await sql
    .table('nodes')
    .where(sql.dialect === 'sqlite' ? {} : { name })
    .delete();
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
