import type { Sql } from './database.js';

/** Tells whether this is the first time that any node has seen it. */
export async function noteMessage(sql: Sql, fingerprint: string, expiresAt: number): Promise<boolean> {
  const text = 'INSERT INTO replays (fingerprint, expires_at) VALUES (?, ?) ON CONFLICT DO NOTHING RETURNING 1';
  return (await sql.prepared(text, [fingerprint, Math.ceil(expiresAt)])).length > 0;
}

export async function forgetMessages(sql: Sql, expiredBefore: number): Promise<void> {
  await sql.prepared('DELETE FROM replays WHERE expires_at < ?', [expiredBefore]);
}
