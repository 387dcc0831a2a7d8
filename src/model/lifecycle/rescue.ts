import type { Outcome } from '../outcome.js';
import type { Request } from '../request.js';
import { disown, followUp } from './detached.js';
import { afterPostProcess } from './handlers.js';
import { homeLane, makeReady, move, withProgress } from './move.js';
import { end, settle } from './settle.js';

// What becomes of an attempt that is cut off through no fault of its job.

/** So that a job which kills whatever runs it does not do so for ever. */
export const MOST_RESTARTS = 5;

const restartsOf = ({ progress }: Request): number => progress?.restarts ?? 0;

/** Deals with a request whose node is known to have stopped. Work that may have outlived it never silently runs twice. */
export function rescue(request: Request, now: number): Request {
  const { phase, policy, node } = request;
  const message = `Node ${node} stopped while it ran the job.`;
  if (phase === 'PostProcessStart') return repeatPostProcessing(request, now);
  if (phase === 'ExecuteAsyncWait') return disown(request);
  if (phase === 'PreProcessStart') return restart(request, `Node ${node} stopped before the job began.`, now);
  if (policy.reattaches)
    return { ...withProgress(request, { reattached: true }), owner: null, lane: homeLane(request) };
  if (!(policy.outlivesNode || policy.detached) || mayRestart(request))
    return interrupt(request, { status: 'ERROR', message }, now);
  return awaitOperator(
    request,
    `Node ${node} stopped while it ran the job, which may still be running or may have ended.`,
    now,
  );
}

/** Deals with a request whose node has gone silent. Its job may be alive, so the node can still take the request back. */
export function rescueFromSilentNode(request: Request, now: number): Request {
  if (request.phase !== 'ExecuteInitiate' || request.policy.reattaches) return rescue(request, now);
  const silence = `Node ${request.node} went silent while it ran the job`;
  if (mayRestart(request) && restartsOf(request) < MOST_RESTARTS)
    return withProgress(restart(request, `${silence}.`, now), { lost: 'restarting' });
  const message = `${silence}, which may still be running or may have ended. If the node comes back, it goes on with it.`;
  return awaitOperator(withProgress(request, { lost: 'waiting' }), message, now);
}

/** Whether nothing has been decided about the request since its node went silent. */
export function isLost({ progress, state, phase, family }: Request): boolean {
  // The subrequests of an attempt that was given up have been cancelled, so that attempt cannot go on.
  if (progress?.lost === 'restarting') return state === 'READY' && !family;
  return progress?.lost === 'waiting' && phase === 'ExecuteAsyncWait';
}

/** The node that began the attempt has it again. */
export function reclaim(request: Request, holder: Pick<Request, 'owner' | 'claims'>, now: number): Request {
  if (!isLost(request)) return { ...request, ...holder };
  const fields: Partial<Request> = {
    ...holder,
    ...{ phase: 'ExecuteInitiate', lane: null, dueAt: null, cause: 'NON_TERMINAL' },
    ...{ message: null, errorType: null, errorAt: null },
    progress: { ...request.progress, lost: undefined },
  };
  if (request.state === 'CANCELLING') return { ...request, ...fields };
  return move(request, 'RUNNING', now, fields, `Node ${request.node} is back.`);
}

export function mayRestart({ policy, state }: Request): boolean {
  return policy.restartable === true && state === 'RUNNING';
}

/** The job was cut off, and nothing of it is left running. */
export function interrupt(request: Request, outcome: Outcome, now: number): Request {
  if (request.state === 'CANCELLING' || request.policy.restartable)
    return restart(request, outcome.message ?? '', now, Boolean(outcome.stoppedBy));
  return settle(request, { ...outcome, status: 'ERROR', cause: 'PROCESS_KILLED' }, now);
}

/** Queues the request again, at no cost in retries. A stop that essd itself has ordered is not the job's doing. */
export function restart(request: Request, reason: string, now: number, wasOrdered = false): Request {
  if (request.state === 'CANCELLING') return end(request, { status: 'CANCEL' }, now);
  const restarts = restartsOf(request) + (wasOrdered ? 0 : 1);
  if (restarts <= MOST_RESTARTS) return makeReady(withProgress(request, { restarts }), now, reason);
  const message = `${reason} It has been restarted ${MOST_RESTARTS} times, so the job itself may be the cause.`;
  return awaitOperator(request, message, now);
}

function awaitOperator(request: Request, message: string, now: number): Request {
  return followUp(settle(request, { status: 'ERROR_MANUAL_RECOVERY', message }, now));
}

function repeatPostProcessing(request: Request, now: number): Request {
  const cutOff = (request.progress?.postProcessCutOff ?? 0) + 1;
  if (cutOff <= MOST_RESTARTS)
    return { ...withProgress(request, { postProcessCutOff: cutOff }), owner: null, lane: 'followUp' };
  const message = `Post-processing was cut off ${cutOff} times, and has been given up.`;
  return afterPostProcess(request, { status: 'SYSTEM_ERROR', message }, now);
}
