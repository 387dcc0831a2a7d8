import type { Request } from '../request.js';
import { withoutHandle } from '../visibility.js';
import { cancel, refuse } from './controls.js';
import { acceptsReports, disown, followUp } from './detached.js';
import { homeLane, makeReady, withProgress } from './move.js';
import { conclude, end, settle, type FinalOutcome } from './settle.js';

/** Deals with a request whose node is gone. Work that may have outlived the node is never silently run twice. */
export function rescue(request: Request, now: number): Request {
  const { phase, policy, node } = request;
  if (phase === 'PostProcessStart') return { ...request, owner: null, lane: 'followUp' };
  if (phase === 'ExecuteAsyncWait') return disown(request);
  if (phase === 'ExecuteInitiate' && policy.reattaches)
    return { ...withProgress(request, { reattached: true }), owner: null, lane: homeLane(request) };
  const mayLive = phase === 'ExecuteInitiate' && (policy.outlivesNode || policy.detached);
  if (!mayLive || (policy.restartable && request.state === 'RUNNING')) {
    return interrupt(request, `Node ${node} stopped while it ran the job.`, now);
  }
  const message = `Node ${node} stopped while it ran the job, which may still be running or may have ended.`;
  return followUp(settle(request, { status: 'ERROR_MANUAL_RECOVERY', message }, now));
}

/** The attempt was cut off through no fault of the job, and nothing of it is left running. */
export function interrupt(request: Request, message: string, now: number): Request {
  if (request.state === 'CANCELLING') return end(request, { status: 'CANCEL' }, now);
  if (request.policy.restartable) return makeReady(request, now, message);
  return settle(request, { status: 'ERROR', cause: 'PROCESS_KILLED', message }, now);
}

/** What an operator can do about a request that is stuck. */
export type Recovery = { action: 'complete'; outcome: FinalOutcome } | { action: 'rerun' } | { action: 'forceCancel' };

export function recover(request: Request, recovery: Recovery, now: number, note: string): Request {
  switch (recovery.action) {
    case 'complete':
      if (!awaitsStatus(request)) refuse(request, 'only a request that waits for its status can be completed');
      return conclude(request, { message: `Completed ${note}.`, ...recovery.outcome, cause: 'PROCESS_RECOVER' }, now);
    case 'rerun':
      if (request.state !== 'ERROR_MANUAL_RECOVERY') refuse(request, 'only one in ERROR_MANUAL_RECOVERY can be rerun');
      // Without its handle, a late report from the lost attempt cannot end the new one.
      return { ...withoutHandle(makeReady(request, now, `rerun ${note}`)), cause: 'NON_TERMINAL' };
    case 'forceCancel': {
      if (!isForceCancellable(request)) refuse(request, 'cancel it first, and force it if it stays CANCELLING');
      const outcome = { status: 'CANCEL', message: `Forced to CANCELLED ${note}.` } as const;
      return end(cancel(request, now), outcome, now, `forced ${note}`);
    }
  }
}

function awaitsStatus(request: Request): boolean {
  return acceptsReports(request) && request.phase === 'ExecuteAsyncWait';
}

export function isForceCancellable({ state }: Request): boolean {
  return state === 'CANCELLING' || state === 'ERROR_MANUAL_RECOVERY';
}
