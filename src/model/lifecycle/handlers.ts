import { MINUTE } from '../../base/clock.js';
import type { Verdict } from '../outcome.js';
import type { Request } from '../request.js';
import { withProgress } from './move.js';
import { end, settle, type FinalOutcome } from './settle.js';

// What the verdicts of pre-process and post-process handlers do.

function delay(request: Request, phase: 'PreProcessDelayed' | 'PostProcessDelayed', now: number): Request {
  return { ...request, phase, owner: null, dueAt: now + reprocessDelayOf(request) };
}

/** The result is still in the phase ExecuteInitiate, and still owned, only if the job is to run now. */
export function afterPreProcess(request: Request, { status, message }: Verdict, now: number): Request {
  if (request.state === 'CANCELLING') return end(request, { status: 'CANCEL' }, now);
  switch (status) {
    case 'PROCEED':
    case 'WARN':
      return { ...request, phase: 'ExecuteInitiate' };
    case 'DELAY':
      return delay(request, 'PreProcessDelayed', now);
    case 'SYSTEM_ERROR':
      return settle(request, { status: 'ERROR', cause: 'PREPROCESS_ERROR', message }, now);
    default:
      return settle(request, { status, cause: `PREPROCESS_${status}`, message }, now);
  }
}

const POST_PROCESS_CAUSES = {
  WARN: 'POSTPROCESS_WARNING',
  CANCEL: 'POSTPROCESS_CANCEL',
  SYSTEM_ERROR: 'POSTPROCESS_ERROR',
  BIZ_ERROR: 'POSTPROCESS_BIZ_ERROR',
} as const;

/** The job's work is done by now, so the worst that post-processing can make of a success is a warning. */
export function afterPostProcess(request: Request, { status, message }: Verdict, now: number, isLast = true): Request {
  const outcome = request.progress?.outcome as FinalOutcome;
  if (status === 'DELAY') return delay(request, 'PostProcessDelayed', now);
  const next = withProgress(request, {
    jobOutcome: request.progress?.jobOutcome ?? outcome,
    outcome: status === 'PROCEED' ? outcome : marred(outcome, status, message),
    postProcessed: (request.progress?.postProcessed ?? 0) + 1,
  });
  return isLast ? end(next, next.progress?.outcome as FinalOutcome, now) : next;
}

function marred(
  outcome: FinalOutcome,
  status: keyof typeof POST_PROCESS_CAUSES,
  reason = `Post-processing answered ${status}.`,
): FinalOutcome {
  if (outcome.status === 'ERROR' || outcome.status === 'BIZ_ERROR')
    return { ...outcome, message: `${outcome.message ?? ''} ${reason}`.trim() };
  return { status: 'WARNING', cause: POST_PROCESS_CAUSES[status], message: reason };
}

export function reprocessDelayOf({ policy }: Request): number {
  return policy.reprocessDelay ?? 5 * MINUTE;
}
