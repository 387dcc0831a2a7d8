import type { Sql } from './database.js';

export interface OutputPart {
  name: string;
  /** Counted from 0. Part 0 replaces any earlier file of the name. */
  part: number;
  content: Buffer;
}

export interface OutputFile {
  name: string;
  size: number;
}

export async function writeOutputPart(sql: Sql, requestId: number, { name, part, content }: OutputPart): Promise<void> {
  // From this part on, so that a write which is repeated after a lost commit does no harm.
  await sql.prepared('DELETE FROM outputs WHERE request_id = ? AND name = ? AND part >= ?', [requestId, name, part]);
  const values = [requestId, name, part, content.length, content];
  await sql.prepared('INSERT INTO outputs (request_id, name, part, size, content) VALUES (?, ?, ?, ?, ?)', values);
}

export async function listOutputs(sql: Sql, requestId: number): Promise<OutputFile[]> {
  const text = 'SELECT name, sum(size) FROM outputs WHERE request_id = ? GROUP BY name ORDER BY name';
  return (await sql.prepared<[string, number]>(text, [requestId])).map(([name, size]) => ({ name, size }));
}

export async function readOutputPart(
  sql: Sql,
  requestId: number,
  name: string,
  part: number,
): Promise<Buffer | undefined> {
  const text = 'SELECT content FROM outputs WHERE request_id = ? AND name = ? AND part = ?';
  return (await sql.prepared<[Buffer]>(text, [requestId, name, part]))[0]?.[0];
}
