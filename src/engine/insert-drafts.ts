import type { Request } from '../model/request.js';
import { findByOnceKey, findUnfinished } from '../store/request-reads.js';
import type { Draft } from './drafts.js';
import type { Work } from './work.js';

/** Stores all or none, and returns their ids or why not. It takes turns with other nodes, since it looks before it inserts. */
export async function insertDrafts(work: Work, drafts: readonly Draft[]): Promise<number[] | string> {
  await work.takeTurn();
  const fresh: Request[] = [];
  const byKey = new Map<string, number | Request>();
  const results: (number | Request)[] = [];
  for (const { request, alone } of drafts) {
    const { onceKey, definition } = request;
    const first = onceKey === null ? undefined : (byKey.get(onceKey) ?? (await findByOnceKey(work.sql, onceKey)));
    results.push(first ?? request);
    if (onceKey !== null) byKey.set(onceKey, first ?? request);
    if (first !== undefined) continue;
    const rival = alone ? await findUnfinished(work.sql, definition) : undefined;
    if (rival !== undefined)
      return `Request ${rival} of ${definition} has not ended, and SYS_allowMultPending is false.`;
    if (alone && fresh.some((other) => other.definition === definition))
      return `${definition} is submitted twice, and SYS_allowMultPending is false.`;
    fresh.push(request);
  }
  const ids = new Map((await work.insert(fresh)).map(({ id }, index) => [fresh[index], id]));
  return results.map((result) => (typeof result === 'number' ? result : (ids.get(result) as number)));
}
