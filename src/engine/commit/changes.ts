import { NotFoundError } from '../../base/errors.js';
import type { Change, Request } from '../../model/request.js';
import { insertLogs, type LogChunk } from '../../store/logs.js';
import { lockRequests } from '../../store/request-reads.js';
import type { Work } from './transaction.js';

// Applies many changes to many requests in a few statements.

/** What is written with a change, and only if it applies. */
export interface Extras {
  /** The caller's copy of the request. If it is still the latest, the row need not be read. */
  known?: Request;
  log?: Buffer;
  also?: (work: Work, request: Request) => Promise<void>;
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

interface Draft {
  before: Request;
  after: Request;
  locked: boolean;
  results: Result[];
  logs: LogChunk[];
}

export function noSuchRequest(id: number | string): NotFoundError {
  return new NotFoundError(`There is no request ${id}.`);
}

/** Returns the entries that rested on a stale copy. They must be tried again without it. */
export async function applyChanges(
  work: Work,
  entries: readonly ChangeEntry[],
  logLimit: number,
): Promise<ChangeEntry[]> {
  const drafts = await draftsFor(work, entries);
  for (const entry of entries) {
    const draft = drafts.get(entry.id);
    if (draft) draft.results.push(applyOne(draft, entry, work.now, logLimit));
    else work.afterCommit.push(() => entry.reject(noSuchRequest(entry.id)));
  }
  const saved = await work.save([...drafts.values()].filter(({ before, after }) => before !== after));
  const stale: ChangeEntry[] = [];
  const logs: LogChunk[] = [];
  for (const [id, draft] of drafts) {
    const request = saved.get(id) ?? (draft.locked ? draft.before : undefined);
    if (!request) {
      for (const { entry } of draft.results) stale.push({ ...entry, known: undefined });
      continue;
    }
    logs.push(...draft.logs);
    for (const result of draft.results) {
      if (result.entry.also && 'applied' in result && result.applied) await result.entry.also(work, request);
      work.afterCommit.push(() => answer(result, request));
    }
  }
  await insertLogs(work.sql, logs);
  return stale;
}

async function draftsFor(work: Work, entries: readonly ChangeEntry[]): Promise<Map<number, Draft>> {
  const toLock = new Set(entries.filter(({ known }) => !known).map(({ id }) => id));
  const drafts = new Map<number, Draft>();
  const begin = (before: Request, locked: boolean): void => {
    drafts.set(before.id, { before, after: before, locked, results: [], logs: [] });
  };
  for (const { id, known } of entries) if (known && !toLock.has(id)) begin(known, false);
  if (toLock.size > 0) for (const request of await lockRequests(work.sql, [...toLock])) begin(request, true);
  return drafts;
}

function applyOne(draft: Draft, entry: ChangeEntry, now: number, logLimit: number): Result {
  try {
    const after = entry.change(draft.after, now);
    if (!after) return { entry, applied: false };
    draft.after = entry.log ? appendLog(after, entry.log, logLimit, draft.logs) : after;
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
