import type { VNode } from 'preact';
import { attempt } from '../actions.js';
import { api } from '../api.js';
import { confirm } from '../components/confirmation.js';
import { Loaded } from '../components/loaded.js';
import { Card } from '../components/page.js';
import { CLOCK, counted, DAY, moment } from '../format.js';
import { useLoad } from '../load.js';
import { may } from '../rights.js';

export function Nodes(): VNode {
  const cluster = useLoad('nodes', () => api.operations.nodes(), 5);
  return (
    <Card title="Nodes" tools={cluster.data && <Switch isPaused={cluster.data.paused} />}>
      <Loaded from={cluster}>
        {({ paused, items }) => (
          <>
            {paused && <p class="notice warn">Dispatch is paused: no node starts jobs.</p>}
            <ul class="items">
              {items.map((node) => (
                <li key={node.name}>
                  <div>
                    <strong>{node.name}</strong>{' '}
                    <span class={`badge ${paused || node.paused ? 'warn' : 'good'}`}>
                      {paused || node.paused ? 'paused' : 'active'}
                    </span>
                    <p class="muted">
                      {counted(node.running, 'worker')} busy, up since {moment(node.startTime, { ...DAY, ...CLOCK })}
                    </p>
                  </div>
                  <Switch isPaused={node.paused} node={node.name} />
                </li>
              ))}
            </ul>
          </>
        )}
      </Loaded>
    </Card>
  );
}

function Switch({ isPaused, node }: { isPaused: boolean; node?: string }): VNode | null {
  if (!may('manage')) return null;
  const [verb, where] = [isPaused ? 'Resume' : 'Pause', node ?? 'all nodes'];
  async function flip(): Promise<void> {
    if (isPaused) attempt(api.operations.resume(node), `Resumed ${where}.`);
    else if (
      await confirm(
        `Pause ${where}`,
        'No job starts there until you resume. Running jobs go on, and submissions are still taken.',
      )
    )
      attempt(api.operations.pause(node), `Paused ${where}.`);
  }
  return (
    <button aria-label={`${verb} ${where}`} onClick={() => void flip()}>
      {node ? verb : `${verb} all`}
    </button>
  );
}
