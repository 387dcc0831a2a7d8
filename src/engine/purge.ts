import { treesOf } from '../store/families.js';
import { purgeRequests } from '../store/request-writes.js';
import type { Work } from './work.js';

/** Purges requests with their descendants, and returns how many of `ids` went. A tree with a live request stays. */
export async function purgeTrees({ sql }: Work, ids: readonly number[]): Promise<number> {
  const members = ids.length > 0 ? await treesOf(sql, ids) : [];
  const spared = new Set(members.filter(({ ended }) => !ended).map(({ top }) => top));
  if (members.length > 0)
    await purgeRequests(
      sql,
      members.filter(({ top }) => !spared.has(top)).map(({ id }) => id),
    );
  return ids.length - spared.size;
}
