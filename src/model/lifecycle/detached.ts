import { IllegalStateError, UnavailableError } from '../../base/errors.js';
import type { Outcome, Report } from '../outcome.js';
import type { Request } from '../request.js';
import { withProgress } from './move.js';
import { settle } from './settle.js';

// The life of a request whose job runs elsewhere: it holds no worker, and changes when its partner reports.

const REMEMBERED_REPORTS = 32;
const LONGEST_INBOX = 1000;

/** The job has started. `execute` has returned, and the request waits for its status. */
export function detach(request: Request, now: number): Request {
  return checkDeadlines(disown({ ...request, phase: 'ExecuteAsyncWait' }), now);
}

/** Gives the request up, and queues a follow-up if something waits to be done for it. */
export function disown(request: Request): Request {
  return followUp({ ...request, owner: null });
}

/** Queues a follow-up if one is needed. A node that holds the request does the same when it lets go. */
export function followUp(request: Request): Request {
  const { owner, phase, progress, policy } = request;
  // A module on a silent node can be stopped only there.
  const isOutOfReach = progress?.lost && !policy.detached && !policy.outlivesNode;
  const hasTask = Boolean((!isOutOfReach && progress?.stop) || progress?.inbox?.length);
  return owner === null && phase === 'ExecuteAsyncWait' && hasTask ? { ...request, lane: 'followUp' } : request;
}

/** Raises the time-out flag or orders a stop where their time has come, and looks ahead to the next of them. */
export function checkDeadlines(request: Request, now: number): Request {
  const { policy, startedAt, timedOutAt, progress } = request;
  const after = (limit?: number): number => (limit ? (startedAt ?? now) + limit : Infinity);
  const flagAt = timedOutAt === null ? after(policy.timeout) : Infinity;
  const stopAt = progress?.stop === 'timeout' ? Infinity : after(policy.maxRunTime);
  if (flagAt <= now) return checkDeadlines({ ...request, timedOutAt: now }, now);
  if (stopAt <= now) return checkDeadlines(followUp(withProgress(request, { stop: 'timeout' })), now);
  const dueAt = Math.min(flagAt, stopAt);
  return { ...request, dueAt: dueAt === Infinity ? null : dueAt };
}

export function acceptsReports({ state, phase }: Request): boolean {
  // Cancelled while paused, it waits only for its children, and must not end before them.
  if (phase === 'ExecutePaused') return false;
  return state === 'RUNNING' || state === 'CANCELLING' || state === 'ERROR_MANUAL_RECOVERY';
}

/** Takes a report for the current attempt. Returns nothing for a repeat, or for news that comes too late to matter. */
export function receive(request: Request, report: Report, now: number): Request | undefined {
  const { status, fingerprint } = report;
  const { seen = [], inbox = [], listens, reported } = request.progress ?? {};
  if (status === reported || (fingerprint && seen.includes(fingerprint))) return undefined;
  if (!acceptsReports(request)) return refuseContradiction(request, report);
  const noted = fingerprint
    ? withProgress(request, { seen: [...seen, fingerprint].slice(-REMEMBERED_REPORTS) })
    : request;
  if (listens) {
    if (inbox.length >= LONGEST_INBOX) {
      throw new UnavailableError(`Request ${request.id} has ${LONGEST_INBOX} reports waiting. Try again later.`);
    }
    return followUp(withProgress(noted, { inbox: [...inbox, report] }));
  }
  if (status === 'UPDATE') return noted;
  if (!request.policy.detached && request.owner !== null) {
    throw new IllegalStateError(
      `Request ${request.id} is not detached, so it ends when its job does. Set SYS_EXT_detached in its definition.`,
    );
  }
  return settle(
    withProgress(noted, { reported: status }),
    { status, message: report.message, detail: report.detail },
    now,
  );
}

function refuseContradiction({ id, state }: Request, { status }: Report): undefined {
  if (status === 'UPDATE' || (status === 'CANCEL' && state === 'CANCELLED')) return undefined;
  throw new IllegalStateError(
    `This attempt of request ${id} is over and the request is ${state}, so ${status} is too late.`,
  );
}

/** Applies what `onEvent` made of the oldest report. With no outcome the job goes on. */
export function afterEvent(request: Request, outcome: Outcome | undefined, now: number): Request {
  const [handled, ...inbox] = request.progress?.inbox ?? [];
  if (!outcome) return disown(withProgress(request, { inbox }));
  const reported = handled?.status === 'UPDATE' ? undefined : handled?.status;
  return followUp(settle(withProgress(request, { inbox, reported }), outcome, now));
}

/** The job has been told to stop. It stays CANCELLING unless it confirmed at once. */
export function afterStop(request: Request, outcome: Outcome | undefined, now: number): Request {
  const told = withProgress(request, { stop: undefined });
  return outcome ? settle(told, outcome, now) : checkDeadlines(disown(told), now);
}
