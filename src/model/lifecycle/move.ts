import { shorten, storable } from '../../base/text.js';
import { historyLine } from '../history.js';
import type { Outcome } from '../outcome.js';
import type { Progress } from '../progress.js';
import { revise, type Lane, type Request } from '../request.js';
import { canMove, isFinal, type State } from '../states.js';

/**
 * The only way to change a request's state. The request arrives idle, with no owner, lane or due time, unless `fields`
 * gives it one.
 */
export function move(request: Request, state: State, now: number, fields?: Partial<Request>, note?: string): Request {
  if (!canMove(request.state, state)) {
    throw new Error(`Request ${request.id} cannot go from ${request.state} to ${state}.`);
  }
  const ends = isFinal(state);
  const moved = revise(request, {
    state,
    history: request.history + historyLine(state, now, note),
    owner: null,
    lane: null,
    dueAt: null,
    phase: ends ? 'Complete' : request.phase,
    endedAt: ends ? now : null,
  });
  return Object.assign(moved, fields);
}

export function homeLane({ policy }: Request): Lane {
  if (policy.set) return 'followUp';
  return policy.lightweight ? 'light' : 'worker';
}

/** Only a request that has never started can expire. */
export function expiryOf({ policy, scheduledAt, startedAt }: Request): number | null {
  return policy.expiresAfter && startedAt === null ? scheduledAt + policy.expiresAfter : null;
}

/** Queues the request for a new attempt. */
export function makeReady(request: Request, now: number, note?: string): Request {
  return move(request, 'READY', now, { phase: 'Initial', lane: homeLane(request), dueAt: expiryOf(request) }, note);
}

export function withProgress(request: Request, progress: Progress): Request {
  return { ...request, progress: { ...request.progress, ...progress } };
}

/** What a request shows of an outcome. */
export function outcomeFields({ status, message, detail, errorType }: Outcome, now: number): Partial<Request> {
  const failed = status === 'ERROR' || status === 'BIZ_ERROR' || status === 'ERROR_MANUAL_RECOVERY';
  return {
    errorType: failed ? (errorType ?? (status === 'BIZ_ERROR' ? 'BUSINESS' : 'SYSTEM')) : null,
    errorAt: failed || status === 'WARNING' ? now : null,
    message: message ? storable(shorten(message, 4000)) : null,
    detail: detail ? storable(shorten(detail, 32_000)) : null,
  };
}
