import { IllegalStateError } from '../errors.js';
import type { Request } from '../request.js';
import { canMove, isFinal } from '../states.js';
import { followUp } from './detached.js';
import { expiryOf, makeReady, move, withProgress } from './move.js';
import { end } from './settle.js';
import { whenDue } from './timers.js';
import { listensUntil } from '../family.js';
import { historyLine } from '../history.js';

// What users do to requests.

export function refuse({ id, state }: Request, rule: string): never {
  throw new IllegalStateError(`Request ${id} is ${state}: ${rule}.`);
}

/** A job set that is under way stays RUNNING, and its steps are held. */
export function isHoldable({ state, policy, family }: Request): boolean {
  return canMove(state, 'HOLD') || (state === 'RUNNING' && policy.set === true && !family?.held);
}

export function isHeld({ state, family }: Request): boolean {
  return state === 'HOLD' || (state === 'RUNNING' && family?.held === true);
}

function withHeld(request: Request, held: boolean, now: number, note = ''): Request {
  const history = request.history + historyLine('RUNNING', now, `steps ${held ? 'held' : 'released'} ${note}`);
  return { ...request, history, family: { ...request.family, held } };
}

export function hold(request: Request, now: number, note?: string): Request {
  if (!isHoldable(request)) refuse(request, 'only a request in WAIT, READY or BLOCKED can be held');
  if (request.state === 'RUNNING') return withHeld(request, true, now, note);
  return move(request, 'HOLD', now, { dueAt: expiryOf(request) }, note);
}

export function release(request: Request, now: number, note?: string): Request {
  if (!isHeld(request)) refuse(request, 'only a request in HOLD can be released');
  if (request.state === 'RUNNING') return withHeld(request, false, now, note);
  if (request.progress?.dormant) return move(request, 'WAIT', now, {}, note);
  const series = request.family?.series;
  if (series) {
    const fields = {
      dueAt: listensUntil(request),
      message: null,
      errorAt: null,
      family: { series: { ...series, failures: 0 } },
    };
    return whenDue(move(request, 'WAIT', now, fields, note), now);
  }
  const waiting = request.scheduledAt > now || (request.policy.missedAfter !== undefined && request.startedAt === null);
  return whenDue(
    waiting ? move(request, 'WAIT', now, { dueAt: request.scheduledAt }, note) : makeReady(request, now, note),
    now,
  );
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
