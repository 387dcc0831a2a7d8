import { historyLine } from '../history.js';
import type { Request } from '../request.js';
import { outcomeFields } from './move.js';

const SET_ASIDE = 'This request could not be written, and has been set aside';

/**
 * Takes a request that the engine cannot move out of every queue and timer, and leaves it to an operator. It can happen in
 * any state, so it does not go through `move`.
 */
export function setAside(request: Request, reason: string, detail: string, now: number): Request {
  const { state, phase, history } = request;
  const message = `${SET_ASIDE}: ${reason} It was ${state}.`;
  const hasJob = phase === 'ExecuteInitiate' || phase === 'ExecuteAsyncWait';
  return {
    ...request,
    ...outcomeFields({ status: 'ERROR_MANUAL_RECOVERY', message, detail }, now),
    ...{ state: 'ERROR_MANUAL_RECOVERY', cause: 'PROCESS_MANUAL_RECOVER_ERROR', owner: null, lane: null, dueAt: null },
    phase: hasJob ? 'ExecuteAsyncWait' : 'Initial',
    history: history + historyLine('ERROR_MANUAL_RECOVERY', now, message),
    progress: request.progress && { ...request.progress, lost: undefined, stop: undefined, dormant: undefined },
  };
}

export function isSetAside({ state, message }: Request): boolean {
  return state === 'ERROR_MANUAL_RECOVERY' && message?.startsWith(SET_ASIDE) === true;
}
