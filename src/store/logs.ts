import type { Sql } from './database.js';

/** A stretch of a request's log. `position` is the offset of its first byte. */
export interface LogChunk {
  requestId: number;
  position: number;
  content: Buffer;
}

export async function insertLogs(sql: Sql, chunks: readonly LogChunk[]): Promise<void> {
  const insert = 'INSERT INTO logs (request_id, position, content)';
  if (sql.dialect === 'sqlite') {
    for (const { requestId, position, content } of chunks) {
      await sql.prepared(`${insert} VALUES (?, ?, ?)`, [requestId, position, content]);
    }
  } else if (chunks.length > 0) {
    const columns = (['requestId', 'position', 'content'] as const).map((key) => chunks.map((chunk) => chunk[key]));
    await sql.send(`${insert} SELECT * FROM unnest(?::bigint[], ?::bigint[], ?::bytea[])`, columns);
  }
}

/** The log from byte `from` on. */
export async function readLog(sql: Sql, requestId: number, from = 0): Promise<Buffer> {
  const rows = await sql.prepared<[number, Buffer]>(
    `SELECT position, content FROM logs WHERE request_id = ? AND position >=
       (SELECT coalesce(max(position), 0) FROM logs WHERE request_id = ? AND position <= ?) ORDER BY position`,
    [requestId, requestId, from],
  );
  return Buffer.concat(rows.map(([, content]) => content)).subarray(from - (rows[0]?.[0] ?? from));
}
