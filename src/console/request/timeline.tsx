import type { VNode } from 'preact';
import type { HistoryEntry } from '../../client/types.js';
import { Card } from '../components/page.js';
import { Time } from '../components/values.js';
import { duration, toneOf } from '../format.js';

export function Timeline({ history, isEnded }: { history: HistoryEntry[]; isEnded: boolean }): VNode {
  return (
    <Card title="Timeline">
      <ol class="timeline">
        {history.map(({ time, state, note }, index) => {
          const next = history[index + 1];
          const stay = (next ? Date.parse(next.time) : isEnded ? 0 : Date.now()) - Date.parse(time);
          return (
            <li class={toneOf(state)}>
              <div class="row spread">
                <strong>{state}</strong>
                <span class="muted">{stay > 0 && duration(stay) + (next ? '' : ' so far')}</span>
              </div>
              <p class="muted">
                <Time at={time} />
                {note && ` · ${note}`}
              </p>
            </li>
          );
        })}
      </ol>
    </Card>
  );
}
