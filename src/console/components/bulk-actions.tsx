import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import type { Request } from '../../client/types.js';
import { ACTIONS, isOffered, perform, type Action } from '../actions.js';
import type { Selection } from './request-table.js';

/** Each button counts the selected requests that it fits, and leaves the others alone. */
export function BulkActions({ requests, selection }: { requests: Request[]; selection: Selection }): VNode {
  const [isBusy, setBusy] = useState(false);
  const selected = requests.filter(({ requestId }) => selection.ids.includes(requestId));
  async function run(action: Action, ids: number[]): Promise<void> {
    setBusy(true);
    if (await perform(action, ids)) selection.set([]);
    setBusy(false);
  }
  return (
    <div class="row" role="group" aria-label="Bulk actions">
      <span class="muted">{selected.length} selected</span>
      {ACTIONS.map((action) => {
        const ids = selected.filter((request) => isOffered(action, request)).map(({ requestId }) => requestId);
        return (
          <button disabled={isBusy || ids.length === 0} onClick={() => void run(action, ids)}>
            {action.label} {ids.length > 0 && `(${ids.length})`}
          </button>
        );
      })}
    </div>
  );
}
