import { newRequest, type Lane, type Request } from '../model/request.js';
import type { Sql } from './database.js';
import { columnsOf, FIELDS, readRow, toColumn, valuesOf, type Field } from './request-rows.js';

// Reads some fields of a request, and leaves the others in the database. Its parameters alone can be megabytes.

const BLANK = valuesOf(
  newRequest({ type: 'SINGLETON', definition: '', revision: 0, submitter: '', scheduledAt: 0 }, 0),
).map(toColumn);

export interface Selection {
  select: string;
  /** The fields that were not selected are blank, so the request must never be written back. */
  read: (row: unknown[]) => Request;
}

/** The id is always among them. */
export function selectionOf(wanted: readonly Field[]): Selection {
  const fields = FIELDS.filter((field) => field === 'id' || wanted.includes(field));
  const positions = FIELDS.map((field) => fields.indexOf(field));
  return {
    select: `SELECT ${columnsOf(fields)} FROM requests`,
    read: (row) => readRow(positions.map((position, index) => (position < 0 ? BLANK[index] : row[position]))),
  };
}

const ROUTING = selectionOf(['queue', 'policy', 'definition', 'application', 'product', 'category', 'submitter']);

/** What work assignments look at, for the first request of each queue. It hops from queue to queue in the index. */
export async function queueHeads(sql: Sql, lane: Lane): Promise<Request[]> {
  const heads: Request[] = [];
  for (;;) {
    const last = heads.at(-1);
    const text = `${ROUTING.select} WHERE lane = ? AND queue ${last ? '>' : '>='} ? ORDER BY queue, priority DESC, scheduled_at, id LIMIT 1`;
    const [row] = await sql.prepared(text, [lane, last?.queue ?? '']);
    if (!row) return heads;
    heads.push(ROUTING.read(row));
  }
}
