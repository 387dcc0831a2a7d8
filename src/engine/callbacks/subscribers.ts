import { hash } from 'node:crypto';
import type { Request } from '../../model/request.js';
import { isFinal } from '../../model/states.js';
import { insertCallback } from '../../store/callbacks.js';
import { lockRequests } from '../../store/request-reads.js';
import type { Transaction } from '../commit/transaction.js';
import { callbackTo, completionOf, type Destination } from './completions.js';

export interface Subscriber {
  destination: Destination;
  /** A repeat with the same correlation and address, while the first is pending, is the same subscription. */
  correlation: string;
}

export function markSubscribed(request: Request): Request {
  return request.subscribed || isFinal(request.state) ? request : { ...request, subscribed: true };
}

/** The request is marked in the same transaction. If it has ended, the callback is owed at once. */
export function storeSubscriber(
  { sql, now }: Pick<Transaction, 'sql' | 'now'>,
  request: Request,
  { destination, correlation }: Subscriber,
): Promise<void> {
  const identity = hash('sha256', JSON.stringify([request.id, destination.address, correlation]), 'base64');
  const payload = isFinal(request.state) ? JSON.stringify(completionOf(request)) : null;
  return insertCallback(sql, callbackTo(destination, { requestId: request.id, identity, payload }), now);
}

/** Stores the subscribers that came with submissions. `ids` are their requests: new ones, or earlier ones of the same key. */
export async function storeSubscribers(
  tx: Transaction,
  ids: readonly number[],
  submitted: readonly { subscriber?: Subscriber }[],
): Promise<void> {
  const wanted = submitted.flatMap(({ subscriber }, index) =>
    subscriber ? { id: ids[index] as number, subscriber } : [],
  );
  if (wanted.length === 0) return;
  // The reactions to the new requests come first, since they hold copies that the mark would make stale.
  await tx.react();
  const requests = await lockRequests(
    tx.sql,
    wanted.map(({ id }) => id),
  );
  await tx.apply(requests, markSubscribed);
  const byId = new Map(requests.map((request) => [request.id, request]));
  for (const { id, subscriber } of wanted) {
    const request = byId.get(id);
    if (request) await storeSubscriber(tx, request, subscriber);
  }
}
