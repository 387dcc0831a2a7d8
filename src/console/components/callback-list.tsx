import type { VNode } from 'preact';
import type { Callback } from '../../client/types.js';
import { attempt } from '../actions.js';
import { api } from '../api.js';
import { counted, moment } from '../format.js';
import { requestLink } from '../place.js';
import { may } from '../rights.js';
import { confirm } from './confirmation.js';
import { Badge } from './values.js';

async function discard(id: number): Promise<void> {
  if (await confirm('Discard the callback', 'Its receiver will never be told. This cannot be undone.'))
    attempt(api.operations.discardCallback(id), 'The callback is discarded.');
}

export function CallbackList({ callbacks, linked }: { callbacks: Callback[]; linked?: boolean }): VNode {
  return (
    <ul class="items">
      {callbacks.map(({ id, requestId, status, address, attempts, lastError, lastAttemptTime, nextAttemptTime }) => (
        <li key={id}>
          <div>
            {linked && requestId && <a href={requestLink(requestId)}>Callback of request {requestId} </a>}
            <code>{address}</code>
            <p class="muted">
              {status === 'waiting' ? 'To be sent when the request ends' : counted(attempts, 'attempt')}
              {lastAttemptTime && `, last on ${moment(lastAttemptTime)}`}
              {status === 'owed' && nextAttemptTime && `, next on ${moment(nextAttemptTime)}`}
              {lastError && `. ${lastError}`}
            </p>
          </div>
          {status === 'undeliverable' && may('manage') && (
            <>
              <button onClick={() => attempt(api.operations.resendCallback(id), 'The callback will be sent again.')}>
                Send again
              </button>
              <button onClick={() => void discard(id)}>Discard</button>
            </>
          )}
          <Badge state={status} />
        </li>
      ))}
    </ul>
  );
}
