import type { Sql } from './database.js';

export interface CredentialRow {
  name: string;
  /** Encrypted JSON. */
  sealed: string;
  /** Names the key that sealed it, and does not reveal that key. */
  keyId: string;
  /** What it holds, in words that are safe to show. */
  summary: string;
  comment: string;
  enabled: number;
}

const table = (sql: Sql) => sql.table<CredentialRow>('credentials');

export function findCredential(sql: Sql, name: string): Promise<CredentialRow | undefined> {
  return table(sql).where({ name }).first();
}

export function listCredentials(sql: Sql): Promise<CredentialRow[]> {
  return table(sql).orderBy('name');
}

/** A new secret for a disabled credential leaves it disabled. */
export async function putCredential(sql: Sql, row: CredentialRow): Promise<void> {
  await table(sql).insert(row).onConflict('name').merge(['sealed', 'keyId', 'summary', 'comment']);
}

// Each of these tells whether it found the credential.

export async function enableCredential(sql: Sql, name: string, enabled: boolean): Promise<boolean> {
  return (await table(sql).where({ name }).update('enabled', Number(enabled))) > 0;
}

export async function deleteCredential(sql: Sql, name: string): Promise<boolean> {
  return (await table(sql).where({ name }).delete()) > 0;
}
