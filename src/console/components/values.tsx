import type { ComponentChildren, VNode } from 'preact';
import { moment, toneOf } from '../format.js';

export function Badge({ state }: { state: string }): VNode {
  return <span class={`badge ${toneOf(state)}`}>{state}</span>;
}

export function Time({ at }: { at: string | undefined }): VNode | null {
  return at ? (
    <time dateTime={at} title={at}>
      {moment(at)}
    </time>
  ) : null;
}

/** Names with their values. One with no value is left out. */
export function Facts({ of }: { of: [string, ComponentChildren][] }): VNode {
  return (
    <dl class="facts">
      {of
        .filter(([, value]) => value || value === 0)
        .map(([name, value]) => (
          <div>
            <dt>{name}</dt>
            <dd>{value}</dd>
          </div>
        ))}
    </dl>
  );
}
