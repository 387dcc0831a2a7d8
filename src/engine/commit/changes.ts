import type { Change, Request } from '../../model/request.js';
import { noSuchRequest } from '../../model/visibility.js';
import { insertLogs, type LogChunk } from '../../store/logs.js';
import { lockRequests } from '../../store/request-reads.js';
import type { Transaction } from './transaction.js';

// Applies many changes to many requests in a few statements.

/** What is written with a change, and only if it applies. */
export interface Extras {
  /** The caller's copy of the request. If it is still the latest, the row need not be read. */
  known?: Request;
  log?: Buffer;
  also?: (tx: Transaction, request: Request) => Promise<void>;
}

export interface Pending<T> {
  resolve(value: T): void;
  reject(error: unknown): void;
}

export interface ChangeEntry extends Extras, Pending<Request | undefined> {
  id: number;
  change: Change;
}

type Result = { entry: ChangeEntry } & ({ applied: boolean } | { error: unknown });

interface PendingRow {
  before: Request;
  after: Request;
  locked: boolean;
  results: Result[];
  logs: LogChunk[];
}

/** Returns the entries that rested on a stale copy. They must be tried again without it. */
export async function applyChanges(
  tx: Transaction,
  entries: readonly ChangeEntry[],
  logLimit: number,
): Promise<ChangeEntry[]> {
  const rows = await rowsFor(tx, entries);
  for (const entry of entries) {
    const row = rows.get(entry.id);
    if (row) row.results.push(applyOne(row, entry, tx.now, logLimit));
    else tx.afterCommit.push(() => entry.reject(noSuchRequest(entry.id)));
  }
  const saved = await tx.save([...rows.values()].filter(({ before, after }) => before !== after));
  const stale: ChangeEntry[] = [];
  const logs: LogChunk[] = [];
  for (const [id, row] of rows) {
    const request = saved.get(id) ?? (row.locked ? row.before : undefined);
    if (!request) {
      for (const { entry } of row.results) stale.push({ ...entry, known: undefined });
      continue;
    }
    logs.push(...row.logs);
    for (const result of row.results) {
      if (result.entry.also && 'applied' in result && result.applied) await result.entry.also(tx, request);
      tx.afterCommit.push(() => answer(result, request));
    }
  }
  await insertLogs(tx.sql, logs);
  return stale;
}

async function rowsFor(tx: Transaction, entries: readonly ChangeEntry[]): Promise<Map<number, PendingRow>> {
  const toLock = new Set(entries.filter(({ known }) => !known).map(({ id }) => id));
  const rows = new Map<number, PendingRow>();
  const begin = (before: Request, locked: boolean): void => {
    rows.set(before.id, { before, after: before, locked, results: [], logs: [] });
  };
  for (const { id, known } of entries) if (known && !toLock.has(id)) begin(known, false);
  if (toLock.size > 0) for (const request of await lockRequests(tx.sql, [...toLock])) begin(request, true);
  return rows;
}

function applyOne(row: PendingRow, entry: ChangeEntry, now: number, logLimit: number): Result {
  try {
    const after = entry.change(row.after, now);
    if (!after) return { entry, applied: false };
    row.after = entry.log ? appendLog(after, entry.log, logLimit, row.logs) : after;
    return { entry, applied: true };
  } catch (error) {
    return { entry, error };
  }
}

function appendLog(request: Request, text: Buffer, limit: number, logs: LogChunk[]): Request {
  const room = limit - request.logSize;
  if (room < 0 || text.length === 0) return request;
  const note = `\n[The log is cut here, at ${limit} bytes: see the setting limits.logBytes.]\n`;
  const content = text.length <= room ? text : Buffer.concat([text.subarray(0, room), Buffer.from(note)]);
  logs.push({ requestId: request.id, position: request.logSize, content });
  return { ...request, logSize: request.logSize + content.length };
}

function answer(result: Result, request: Request): void {
  if ('error' in result) result.entry.reject(result.error);
  else result.entry.resolve(result.applied ? request : undefined);
}
