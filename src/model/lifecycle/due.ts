import { isSeries } from '../family.js';
import type { Request } from '../request.js';
import { checkDeadlines } from './detached.js';
import { expiryOf, homeLane, makeReady, move } from './move.js';

/** What the passing of time does to a request. */
export function whenDue(request: Request, now: number): Request {
  if (request.dueAt === null || request.dueAt > now) return request;
  if (isSeries(request)) return move(request, 'SCHEDULE_ENDED', now);
  if (hasExpired(request, now)) return expire(request, now);
  if (request.state === 'WAIT' && now - request.scheduledAt > (request.policy.missedAfter ?? Infinity)) {
    return expire(request, now, 'This run was missed, and SYS_EXT_missedRuns is skip.');
  }
  if (request.state === 'WAIT' || request.state === 'ERROR_AUTO_RETRY') return makeReady(request, now);
  if (request.phase === 'PreProcessDelayed') return { ...request, dueAt: null, lane: homeLane(request) };
  if (request.phase === 'PostProcessDelayed') return { ...request, dueAt: null, lane: 'followUp' };
  if (request.phase === 'ExecuteAsyncWait') return checkDeadlines(request, now);
  return { ...request, dueAt: null };
}

export function hasExpired(request: Request, now: number): boolean {
  return (expiryOf(request) ?? Infinity) <= now;
}

const TOO_LATE = 'The request did not start within SYS_requestExpiration minutes of its scheduled time.';

export function expire(request: Request, now: number, message = TOO_LATE): Request {
  return move(request, 'EXPIRED', now, { cause: 'REQUEST_EXPIRED', message, errorAt: now });
}
