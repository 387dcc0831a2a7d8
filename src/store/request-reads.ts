import type { Lane, Request } from '../model/request.js';
import type { Sql } from './database.js';
import { forUpdate, inList, list, skipLocked } from './dialect.js';
import { fromRow, SELECT_REQUESTS } from './request-rows.js';

export async function select(sql: Sql, clauses: string, values: unknown[]): Promise<Request[]> {
  return (await sql.prepared(`${SELECT_REQUESTS} ${clauses}`, values)).map(fromRow);
}

export function findRequests(sql: Sql, ids: readonly number[]): Promise<Request[]> {
  return select(sql, `WHERE ${inList(sql, 'id')}`, [list(sql, ids)]);
}

/** Locks in the order of ids, so that two transactions cannot wait for each other. */
export function lockRequests(sql: Sql, ids: readonly number[]): Promise<Request[]> {
  return select(sql, `WHERE ${inList(sql, 'id')} ORDER BY id ${forUpdate(sql)}`, [list(sql, ids)]);
}

/** Follow-ups have one queue, whatever their work assignment: the job has started, and must be seen through. */
function inQueue(lane: Lane, queue: string): [string, string[]] {
  return lane === 'followUp' ? ["lane = 'followUp'", []] : ['lane = ? AND queue = ?', [lane, queue]];
}

/** The next requests in a queue, less those that another node is taking at this moment. */
export function lockQueued(sql: Sql, lane: Lane, limit: number, queue = ''): Promise<Request[]> {
  const [test, values] = inQueue(lane, queue);
  return select(sql, `WHERE ${test} ORDER BY priority DESC, scheduled_at, id LIMIT ? ${skipLocked(sql)}`, [
    ...values,
    limit,
  ]);
}

export function lockDue(sql: Sql, now: number, limit: number): Promise<Request[]> {
  return select(sql, `WHERE due_at <= ? ORDER BY due_at LIMIT ? ${skipLocked(sql)}`, [now, limit]);
}

const ORPHANED = 'owner IS NOT NULL AND NOT EXISTS (SELECT 1 FROM nodes WHERE lease = owner)';

/** Requests held under a lease that no longer exists. */
export function lockOrphans(sql: Sql, limit: number): Promise<Request[]> {
  return select(sql, `WHERE ${ORPHANED} LIMIT ? ${skipLocked(sql)}`, [limit]);
}

/** What a node may have left behind: what has no live owner, and what other nodes have rescued from it. */
export async function idsLeftBehind(sql: Sql, node: string): Promise<number[]> {
  const orphans = await sql.prepared<[number]>(`SELECT id FROM requests WHERE ${ORPHANED}`);
  const rescued = `SELECT id FROM requests WHERE ended_at IS NULL AND node = ? AND progress LIKE '%"lost":%'`;
  return [...orphans, ...(await sql.prepared<[number]>(rescued, [node]))].flat();
}

export async function nextDueTime(sql: Sql): Promise<number | undefined> {
  const [row] = await sql.prepared<[number]>(
    'SELECT due_at FROM requests WHERE due_at IS NOT NULL ORDER BY due_at LIMIT 1',
  );
  return row?.[0];
}

export async function hasQueued(sql: Sql, lane: Lane, queue = ''): Promise<boolean> {
  const [test, values] = inQueue(lane, queue);
  return (await sql.prepared(`SELECT 1 FROM requests WHERE ${test} LIMIT 1`, values)).length > 0;
}

/** Those of `ids` that are being cancelled, or that are no longer held under the lease. */
export function disturbedAmong(sql: Sql, ids: readonly number[], lease: number): Promise<Request[]> {
  const test = "(state = 'CANCELLING' OR owner IS NULL OR owner <> ?)";
  return select(sql, `WHERE ${inList(sql, 'id')} AND ${test}`, [list(sql, ids), lease]);
}

export async function findByOnceKey(sql: Sql, key: string): Promise<number | undefined> {
  const [row] = await sql.prepared<[number]>('SELECT id FROM requests WHERE once_key = ?', [key]);
  return row?.[0];
}

export async function findUnfinished(sql: Sql, definition: string): Promise<number | undefined> {
  const text =
    'SELECT id FROM requests WHERE definition = ? AND ended_at IS NULL AND root_id IS NULL AND type <> ? LIMIT 1';
  return (await sql.prepared<[number]>(text, [definition, 'UNVALIDATED_REQUEST']))[0]?.[0];
}

/** The ids of the oldest requests that ended before `time`. Steps and subrequests go with their parents. */
export async function lockExpired(sql: Sql, time: number, limit: number): Promise<number[]> {
  const text = `SELECT id FROM requests WHERE ended_at < ? AND instance_id IS NULL ORDER BY ended_at LIMIT ? ${skipLocked(sql)}`;
  return (await sql.prepared<[number]>(text, [time, limit])).flat();
}

/** How many requests of a work assignment's queue have started and not yet ended. */
export async function countUnderWay(sql: Sql, queue: string): Promise<number> {
  const text =
    "SELECT count(*) FROM requests WHERE queue = ? AND queue <> '' AND phase <> 'Initial' AND ended_at IS NULL AND state <> 'PAUSED'";
  return (await sql.prepared<[number]>(text, [queue]))[0]?.[0] ?? 0;
}

type Routing = Pick<Request, 'id' | 'queue' | 'definition' | 'application' | 'product' | 'category' | 'submitter'>;

/** What work assignments look at, for every request that has not ended. */
export function liveRoutings(sql: Sql): Promise<Routing[]> {
  return sql
    .table<Routing>('requests')
    .select('id', 'queue', 'definition', 'application', 'product', 'category', 'submitter')
    .whereRaw('ended_at IS NULL');
}
