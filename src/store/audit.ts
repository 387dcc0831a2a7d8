import type { Sql } from './database.js';

/** Who did, or was refused, what. */
export interface AuditEntry {
  at: number;
  actor: string;
  address: string | null;
  action: string;
  subject: string;
  /** The real reason, which the caller may not have been told. */
  refusal: string | null;
}

export interface AuditFilter {
  actor?: string;
  refusedOnly?: boolean;
  /** An entry's id. */
  before?: number;
  limit: number;
}

export async function insertAudit(sql: Sql, entries: readonly AuditEntry[]): Promise<void> {
  if (entries.length === 0) return;
  const rows = entries.map(({ at, actor, address, action, subject, refusal }) => [
    at,
    actor,
    address,
    action,
    subject,
    refusal,
  ]);
  const insert = 'INSERT INTO audit (at, actor, address, action, subject, refusal)';
  if (sql.dialect === 'sqlite') return void sql.forEach(`${insert} VALUES (?, ?, ?, ?, ?, ?)`, rows);
  const columns = '(row ->> 0)::bigint, row ->> 1, row ->> 2, row ->> 3, row ->> 4, row ->> 5';
  await sql.send(`${insert} SELECT ${columns} FROM jsonb_array_elements(?::jsonb) AS given (row)`, [
    JSON.stringify(rows),
  ]);
}

/** Newest first. */
export function findAudit(
  sql: Sql,
  { actor, refusedOnly, before, limit }: AuditFilter,
): Promise<(AuditEntry & { id: number })[]> {
  const query = sql.table<AuditEntry & { id: number }>('audit').orderBy('id', 'desc').limit(limit);
  if (actor !== undefined) query.where({ actor });
  if (refusedOnly) query.whereNotNull('refusal');
  return before === undefined ? query : query.where('id', '<', before);
}

/** Returns how many of the oldest `limit` entries went. */
export async function purgeAudit(sql: Sql, before: number, limit: number): Promise<number> {
  const text = 'DELETE FROM audit WHERE id IN (SELECT id FROM audit ORDER BY id LIMIT ?) AND at < ? RETURNING 1';
  return (await sql.prepared(text, [limit, before])).length;
}
