import { newHandle } from '../execution-context.js';
import type { Progress } from '../progress.js';
import type { Request } from '../request.js';
import { expire, hasExpired } from './due.js';
import { move, withProgress } from './move.js';

export interface Claimant {
  lease: number;
  name: string;
  /** The runner that gets this node's new jobs. */
  runner: string;
}

/** A node takes the request's next phase. The result has no owner if there is nothing to run: it has expired, or is a job set. */
export function claim(request: Request, node: Claimant, now: number): Request {
  if (request.state === 'READY') {
    if (hasExpired(request, now)) return expire(request, now);
    if (request.policy.set)
      return move(request, 'RUNNING', now, { phase: 'ExecutePaused', node: node.name, startedAt: now });
    return move(request, 'RUNNING', now, {
      owner: node.lease,
      claims: request.claims + 1,
      phase: request.policy.preProcess ? 'PreProcessStart' : 'ExecuteInitiate',
      cause: 'NON_TERMINAL',
      node: node.name,
      handle: newHandle(),
      progress: firstProgress(request, node),
      startedAt: now,
      timedOutAt: null,
    });
  }
  const taken = { owner: node.lease, lane: null, claims: request.claims + 1 };
  if (request.phase === 'PreProcessDelayed')
    return {
      ...withProgress(request, { ...firstProgress(request, node) }),
      ...taken,
      phase: 'PreProcessStart',
      node: node.name,
      startedAt: now,
    };
  if (request.phase === 'PostProcessDelayed') return { ...request, ...taken, phase: 'PostProcessStart' };
  return { ...request, ...taken };
}

/** The runner is stored with the claim, so that after any crash the next server knows whom to ask about the job. */
function firstProgress({ policy, progress }: Request, node: Claimant): Progress | null {
  const runner = policy.lightweight || policy.reattaches ? undefined : node.runner;
  return runner || progress ? { runner, restarts: progress?.restarts, lackedBy: progress?.lackedBy } : null;
}
