import type { Sql } from './database.js';
import { inList, list } from './dialect.js';

export interface UserRow {
  name: string;
  passwordHash: string;
  /** JSON. */
  grants: string;
  /** The password, sealed, for a user who may send PasswordDigest. */
  digestSecret?: string | null;
}

const table = (sql: Sql) => sql.table<UserRow>('users');

export async function findUsers(sql: Sql, names: readonly string[]): Promise<UserRow[]> {
  const text = `SELECT name, password_hash, grants, digest_secret FROM users WHERE ${inList(sql, 'name')}`;
  const rows = await sql.prepared<[string, string, string, string | null]>(text, [list(sql, names)]);
  return rows.map(([name, passwordHash, grants, digestSecret]) => ({ name, passwordHash, grants, digestSecret }));
}

export function listUsers(sql: Sql): Promise<UserRow[]> {
  return table(sql).orderBy('name');
}

// Each of these tells whether it found what it needed.

export async function insertUser(sql: Sql, user: UserRow): Promise<boolean> {
  return (await table(sql).insert(user).onConflict('name').ignore().returning('name')).length > 0;
}

export async function updateUser(sql: Sql, name: string, fields: Partial<UserRow>): Promise<boolean> {
  return (await table(sql).where({ name }).update(fields)) > 0;
}

export async function deleteUser(sql: Sql, name: string): Promise<boolean> {
  return (await table(sql).where({ name }).delete()) > 0;
}
