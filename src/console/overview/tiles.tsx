import type { VNode } from 'preact';
import type { Overview } from '../../client/types.js';
import { VIEWS } from '../filter.js';
import type { Tone } from '../format.js';
import { linkTo } from '../place.js';

export function Tiles({ overview: { live, ended }, period }: { overview: Overview; period: string }): VNode {
  function tile(view: string, tone: Tone, isOverTime = false): VNode {
    const { label, states = [] } = VIEWS[view] ?? {};
    const sources = isOverTime ? ended.map(({ counts }) => counts) : [live];
    const count = sources
      .flatMap((counts) => states.map((state) => counts[state] ?? 0))
      .reduce((sum, one) => sum + one, 0);
    return (
      <a
        class={`tile ${count > 0 ? tone : 'quiet'}`}
        href={linkTo('/requests', { view, q: isOverTime ? `completedTime ge "${ended[0]?.time}"` : '' })}
      >
        <span>{label}</span>
        <strong>{count.toLocaleString()}</strong>
        <small class="muted">{isOverTime ? `in ${period}` : 'now'}</small>
      </a>
    );
  }
  return (
    <div class="tiles">
      {tile('running', 'busy')}
      {tile('waiting', 'quiet')}
      {tile('held', 'held')}
      {tile('stuck', 'bad')}
      {tile('succeeded', 'good', true)}
      {tile('failed', 'bad', true)}
    </div>
  );
}
