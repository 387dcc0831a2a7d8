import type { Sql } from './database.js';
import { inList, list } from './dialect.js';

export interface UserRow {
  name: string;
  passwordHash: string;
  /** JSON. */
  grants: string;
}

const table = (sql: Sql) => sql.table<UserRow>('users');

export async function findUsers(sql: Sql, names: readonly string[]): Promise<UserRow[]> {
  const text = `SELECT name, password_hash, grants FROM users WHERE ${inList(sql, 'name')}`;
  const rows = await sql.prepared<[string, string, string]>(text, [list(sql, names)]);
  return rows.map(([name, passwordHash, grants]) => ({ name, passwordHash, grants }));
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
