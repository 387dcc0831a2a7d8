import { isJobsOwn, stoppedByShutdown, type Outcome } from '../outcome.js';
import type { Request } from '../request.js';
import { detach, disown } from './detached.js';
import { withProgress } from './move.js';
import { interrupt, mayRestart, restart } from './rescue.js';
import { settle, timedOut } from './settle.js';

/** What the end of a job's run means for its request. `outcome.stoppedBy` tells whether an order cut the job short. */
export function afterJob(request: Request, outcome: Outcome, now: number): Request {
  const { status, stoppedBy } = outcome;
  if (status === 'SUCCESS' && request.policy.detached) return detach(request, now);
  if (isJobsOwn(outcome)) return settle(request, outcome, now);
  if (status === 'ERROR_MANUAL_RECOVERY') return afterUnknownEnd(request, outcome, now);
  if (stoppedBy === 'timeout') return settle(request, { ...timedOut(request), detail: outcome.detail }, now);
  if (outcome.notBegun) return restart(request, outcome.message ?? 'The job never began.', now, Boolean(stoppedBy));
  if (outcome.interrupted) return afterCutOff(request, outcome, now);
  if (stoppedBy === 'shutdown') return afterCutOff(request, stoppedByShutdown(outcome, 'server'), now);
  if (stoppedBy !== 'lease') return settle(request, outcome, now);
  const message = `The job was stopped because node ${request.node} could not renew its lease.`;
  return afterCutOff(request, { ...outcome, message }, now);
}

/** `interrupted` tells that the job is known to have stopped, so that a restartable one may start again. */
function afterUnknownEnd(request: Request, outcome: Outcome, now: number): Request {
  if (outcome.interrupted && mayRestart(request)) return interrupt(request, outcome, now);
  const known = outcome.stoppedBy === 'timeout' ? ({ ...outcome, errorType: 'TIMEOUT' } as const) : outcome;
  // A module that could not be stopped has had its order. Asked again, its `cancel` would confirm what is not so.
  const { detached, outlivesNode } = request.policy;
  return disown(settle(detached || outlivesNode ? request : withProgress(request, { stop: undefined }), known, now));
}

function afterCutOff(request: Request, outcome: Outcome, now: number): Request {
  if (!request.policy.detached || mayRestart(request)) return interrupt(request, outcome, now);
  const message = `${outcome.message ?? ''} The work that it starts may be under way.`.trim();
  return disown(settle(request, { status: 'ERROR_MANUAL_RECOVERY', message }, now));
}
