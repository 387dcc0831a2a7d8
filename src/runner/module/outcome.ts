import { memberNamed, quote } from '../../base/text.js';
import { STATUSES, type Outcome } from '../../model/outcome.js';
import type { Reply } from './call.js';

// What a module's reply means.

/** Nothing, if the function named no status. */
export function outcomeOfReply(reply: Reply): Outcome | undefined {
  if (reply.kind === 'threw') return { status: 'ERROR', message: reply.message };
  if (reply.kind === 'loaded' || reply.status === undefined) return undefined;
  const status = memberNamed(reply.status, STATUSES);
  if (status) return { status, message: reply.message };
  return {
    status: 'ERROR',
    message: `The module returned the status ${quote(reply.status)}, which is not one of ${STATUSES.join(', ')}.`,
  };
}

/** For `execute`, where returning nothing is a success, unless the module has noticed an order to stop. */
export function outcomeOfExecute(reply: Reply, detached = false): Outcome {
  if (reply.kind === 'threw' && reply.stopped) return { status: 'CANCEL' };
  if (reply.kind === 'returned' && !reply.status && reply.heardStop && !detached)
    return { status: 'CANCEL', mayHaveFinished: true };
  return outcomeOfReply(reply) ?? { status: 'SUCCESS', message: reply.kind === 'returned' ? reply.message : undefined };
}
