import { IllegalStateError } from '../../base/errors.js';
import type { Request } from '../request.js';
import { isFinal } from '../states.js';
import { followUp } from './detached.js';
import { move, withProgress } from './move.js';
import { end } from './settle.js';

// Cancelling and deleting a request. Holding one is in hold.ts.

export function refuse({ id, state }: Request, rule: string): never {
  throw new IllegalStateError(`Request ${id} is ${state}: ${rule}.`);
}

export function hasJobUnderWay({ phase }: Request): boolean {
  return phase === 'ExecuteInitiate' || phase === 'ExecuteAsyncWait';
}

function whyNotCancellable(request: Request): string | undefined {
  if (isFinal(request.state)) return 'it has already ended';
  if (request.state === 'COMPLETED') return 'its job has ended, and post-processing cannot be cancelled';
  return request.state === 'RUNNING' && hasJobUnderWay(request) ? request.policy.uncancellable : undefined;
}

export function isCancellable(request: Request): boolean {
  return request.state !== 'CANCELLING' && whyNotCancellable(request) === undefined;
}

/** Cancelling twice is harmless, and tells a detached job again. */
export function cancel(request: Request, now: number, note?: string): Request {
  const reason = whyNotCancellable(request);
  if (reason) refuse(request, reason);
  const { state, owner, dueAt, lane } = request;
  if (owner === null && !hasJobUnderWay(request)) {
    // A parent ends after its children. The copy of `family` has a repeated cancel reach them too.
    if (request.family)
      return state === 'CANCELLING'
        ? { ...request, family: { ...request.family } }
        : move(request, 'CANCELLING', now, {}, note);
    const started = state === 'RUNNING' || state === 'PAUSED';
    return end(started ? move(request, 'CANCELLING', now) : request, { status: 'CANCEL' }, now, note);
  }
  const cancelling = state === 'CANCELLING' ? request : move(request, 'CANCELLING', now, { owner, dueAt, lane }, note);
  return followUp(withProgress(cancelling, { stop: request.progress?.stop ?? 'cancel' }));
}

/** The key goes too: a repeat of the submission must not get an id that can no longer be read. */
export function markDeleted(request: Request, now: number): Request {
  if (!isFinal(request.state)) refuse(request, 'only a request that has ended can be deleted; cancel it first');
  return { ...request, deletedAt: now, onceKey: null };
}
