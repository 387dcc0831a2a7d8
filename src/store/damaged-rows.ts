import type { Request } from '../model/request.js';
import type { Sql } from './database.js';
import { forUpdate } from './dialect.js';
import { columnOf, FIELDS, fromRow, JSON_FIELDS, SELECT_REQUESTS, type Field } from './request-rows.js';

const EMPTY: Partial<Record<Field, string>> = { parameters: '[]', policy: '{}' };

/** Locks a request, and empties each of its columns that is not valid JSON. `damage` has the text that they held. */
export async function lockAndMend(sql: Sql, id: number): Promise<{ request: Request; damage: string } | undefined> {
  const [row] = await sql.prepared(`${SELECT_REQUESTS} WHERE id = ? ${forUpdate(sql)}`, [id]);
  if (!row) return undefined;
  let damage = '';
  for (const field of JSON_FIELDS) {
    const [index, empty] = [FIELDS.indexOf(field), EMPTY[field] ?? null];
    if (isReadable(row[index] as string | null)) continue;
    damage += `The column ${columnOf(field)} held: ${row[index] as string}\n`;
    await sql.prepared(`UPDATE requests SET ${columnOf(field)} = ? WHERE id = ?`, [(row[index] = empty), id]);
  }
  return { request: fromRow(row), damage };
}

function isReadable(text: string | null): boolean {
  try {
    JSON.parse(text ?? 'null');
    return true;
  } catch {
    return false;
  }
}
