import type { Request } from '../model/request.js';
import type { Sql } from './database.js';
import { inList, list } from './dialect.js';
import { snakeCase } from './naming.js';
import { columnsOf, FIELDS, postgresType, toColumn, type Field } from './request-rows.js';

// On PostgreSQL a batch is one statement, since each round trip costs more than a row. On SQLite there is no trip, and
// a prepared statement for each row is the fastest way.

const WRITTEN_FIELDS = FIELDS.filter((field) => field !== 'id' && field !== 'version');

export interface Update {
  before: Request;
  after: Request;
}

function unnest(fields: readonly Field[]): string {
  return `unnest(${fields.map((field) => `?::${postgresType(field)}[]`).join(', ')})`;
}

function byColumn(requests: readonly Request[], fields: readonly Field[]): unknown[][] {
  return fields.map((field) => requests.map((request) => toColumn(request, field)));
}

/** Returns the requests with their ids, which rise in the order given. */
export async function insertRequests(sql: Sql, requests: readonly Request[]): Promise<Request[]> {
  if (requests.length === 0) return [];
  const fields = FIELDS.filter((field) => field !== 'id' && requests.some((request) => request[field] !== null));
  const insert = `INSERT INTO requests (${columnsOf(fields)})`;
  const ids: [number][] = [];
  if (sql.dialect === 'postgres') {
    const rows = await sql.prepared<[number]>(
      `${insert} SELECT * FROM ${unnest(fields)} RETURNING id`,
      byColumn(requests, fields),
    );
    for (const row of rows.sort(([one], [other]) => one - other)) ids.push(row);
  } else {
    const text = `${insert} VALUES (${fields.map(() => '?').join(', ')}) RETURNING id`;
    for (const request of requests) {
      ids.push(
        ...(await sql.prepared<[number]>(
          text,
          fields.map((field) => toColumn(request, field)),
        )),
      );
    }
  }
  return requests.map((request, index) => ({ ...request, id: ids[index]?.[0] ?? 0 }));
}

/**
 * Writes the fields that changed, for each request whose row is still at the version of `before`, and returns the ids
 * of those. A request may appear only once.
 */
export async function updateRequests(sql: Sql, updates: readonly Update[]): Promise<Set<number>> {
  if (updates.length === 0) return new Set();
  const changed = WRITTEN_FIELDS.filter((field) => updates.some(({ before, after }) => before[field] !== after[field]));
  const rows = await (sql.dialect === 'postgres' ? updateAtOnce : updateEach)(sql, updates, ['version', ...changed]);
  return new Set(rows.map(([id]) => id));
}

function updateAtOnce(sql: Sql, updates: readonly Update[], fields: Field[]): Promise<[number][]> {
  const assignments = fields.map(snakeCase).map((column) => `${column} = new.${column}`);
  const text = `UPDATE requests SET ${assignments.join(', ')}
    FROM ${unnest(['version', 'id', ...fields])} AS new (old_version, id, ${columnsOf(fields)})
    WHERE requests.id = ANY(?) AND requests.id = new.id AND requests.version = new.old_version
    RETURNING requests.id`;
  const columns = byColumn(
    updates.map(({ after }) => after),
    ['id', ...fields],
  );
  return sql.prepared<[number]>(text, [updates.map(({ before }) => before.version), ...columns, columns[0]]);
}

async function updateEach(sql: Sql, updates: readonly Update[], fields: Field[]): Promise<[number][]> {
  const assignments = fields.map((field) => `${snakeCase(field)} = ?`);
  const text = `UPDATE requests SET ${assignments.join(', ')} WHERE id = ? AND version = ? RETURNING id`;
  const rows: [number][] = [];
  for (const { before, after } of updates) {
    const values = fields.map((field) => toColumn(after, field));
    rows.push(...(await sql.prepared<[number]>(text, [...values, before.id, before.version])));
  }
  return rows;
}

/** Removes requests with their logs and output. Callbacks that are still owed stay. */
export async function purgeRequests(sql: Sql, ids: readonly number[]): Promise<void> {
  const values = [list(sql, ids)];
  const theirs = inList(sql, 'request_id');
  await sql.prepared(`DELETE FROM requests WHERE ${inList(sql, 'id')}`, values);
  await sql.prepared(`DELETE FROM logs WHERE ${theirs}`, values);
  await sql.prepared(`DELETE FROM outputs WHERE ${theirs}`, values);
  await sql.prepared(`DELETE FROM arrivals WHERE ${theirs}`, values);
  await sql.prepared(`DELETE FROM callbacks WHERE ${theirs} AND status = 'delivered'`, values);
}
