import type { Request } from '../request.js';
import { withoutHandle } from '../visibility.js';
import { cancel, hasJobUnderWay, refuse } from './controls.js';
import { acceptsReports } from './detached.js';
import { makeReady } from './move.js';
import { isSetAside } from './set-aside.js';
import { conclude, end, type FinalOutcome } from './settle.js';

/** What an operator can do about a request that is stuck. */
export type Recovery = { action: 'complete'; outcome: FinalOutcome } | { action: 'rerun' } | { action: 'forceCancel' };

export function recover(request: Request, recovery: Recovery, now: number, note: string): Request {
  if (isSetAside(request) && !hasJobUnderWay(request)) {
    // Nothing of it runs, and a parent must still end after its children.
    if (recovery.action === 'forceCancel') return cancel(request, now, note);
    if (request.family || request.type === 'UNVALIDATED_REQUEST')
      refuse(request, 'it cannot go on from where it was set aside; cancel it, and submit it again');
  }
  switch (recovery.action) {
    case 'complete':
      if (!awaitsStatus(request)) refuse(request, 'only a request that waits for its status can be completed');
      return conclude(request, { message: `Completed ${note}.`, ...recovery.outcome, cause: 'PROCESS_RECOVER' }, now);
    case 'rerun':
      if (request.state !== 'ERROR_MANUAL_RECOVERY') refuse(request, 'only one in ERROR_MANUAL_RECOVERY can be rerun');
      // Without its handle, a late report from the lost attempt cannot end the new one.
      return { ...withoutHandle(makeReady(request, now, `rerun ${note}`)), cause: 'NON_TERMINAL', progress: null };
    case 'forceCancel': {
      if (!isForceCancellable(request)) refuse(request, 'cancel it first, and force it if it stays CANCELLING');
      const message = `Forced to CANCELLED ${note}. The job has not confirmed that it has stopped.`;
      const outcome = { status: 'CANCEL', message } as const;
      return end(cancel(request, now), outcome, now, `forced ${note}`);
    }
  }
}

function awaitsStatus(request: Request): boolean {
  return isSetAside(request) || (acceptsReports(request) && request.phase === 'ExecuteAsyncWait');
}

export function isForceCancellable({ state }: Request): boolean {
  return state === 'CANCELLING' || state === 'ERROR_MANUAL_RECOVERY';
}
