import type { Sql } from './database.js';
import type { UserRow } from './users.js';

export async function insertSession(
  sql: Sql,
  digest: string,
  user: string,
  now: number,
  expiresAt: number,
): Promise<void> {
  await sql.prepared('DELETE FROM sessions WHERE expires_at <= ?', [now]);
  const text =
    'INSERT INTO sessions (digest, expires_at, user_name, password_hash) SELECT ?, CAST(? AS BIGINT), name, password_hash FROM users WHERE name = ?';
  await sql.prepared(text, [digest, expiresAt, user]);
}

/** A session ends with the password that opened it. */
export async function userOfSession(
  sql: Sql,
  digest: string,
  now: number,
  latestExpiry: number,
): Promise<UserRow | undefined> {
  const text = `SELECT name, users.password_hash, grants FROM sessions JOIN users ON name = user_name AND users.password_hash = sessions.password_hash
    WHERE digest = ? AND expires_at > ? AND expires_at <= ?`;
  const [row] = await sql.prepared<[string, string, string]>(text, [digest, now, latestExpiry]);
  return row && { name: row[0], passwordHash: row[1], grants: row[2] };
}

export async function deleteSession(sql: Sql, digest: string): Promise<void> {
  await sql.prepared('DELETE FROM sessions WHERE digest = ?', [digest]);
}
