import type { VNode } from 'preact';
import type { Request } from '../../client/types.js';
import { api } from '../api.js';
import { BarChart, roundStep, type Bar } from '../components/bar-chart.js';
import { Empty, Loaded } from '../components/loaded.js';
import { Card } from '../components/page.js';
import { RequestTable } from '../components/request-table.js';
import { is } from '../filter.js';
import { CLOCK, counted, DAY, duration, moment, toneOf } from '../format.js';
import { useLoad } from '../load.js';
import { linkTo, requestLink } from '../place.js';

/** Lines fall on whole hours or minutes, once runs are that long. */
function stepFor(least: number): number {
  const unit = [3_600_000, 60_000].find((size) => least > size / 2) ?? 1;
  return roundStep(least / unit) * unit;
}

function barOf({ requestId, state, elapsedTime, processStartTime = '' }: Request): Bar {
  const label = moment(processStartTime, { ...DAY, ...CLOCK });
  return {
    label,
    title: `Request ${requestId}, ${label}\n${state} after ${duration(elapsedTime)}`,
    href: requestLink(requestId),
    parts: [{ tone: toneOf(state), value: elapsedTime }],
  };
}

export function Runs({ id }: { id: string }): VNode {
  const q = is('jobDefinitionId', id);
  return (
    <Loaded from={useLoad(q, () => api.query({ q, limit: 60 }), 10)}>
      {({ items }) => {
        const runs = items.filter(({ isEnded, processStartTime }) => isEnded && processStartTime).reverse();
        const times = runs.map(({ elapsedTime }) => elapsedTime).sort((one, other) => one - other);
        const summary = `${counted(runs.length, 'run')}: median ${duration(times[times.length >> 1] ?? 0)}, longest ${duration(times.at(-1) ?? 0)}`;
        return (
          <>
            <Card title="Run times" tools={runs.length > 0 && <span class="muted">{summary}</span>}>
              {runs.length > 0 ? (
                <BarChart label={summary} bars={runs.map(barOf)} format={duration} stepFor={stepFor} />
              ) : (
                <Empty title="No run has ended yet">Each one will be a bar here.</Empty>
              )}
            </Card>
            {items.length > 0 && (
              <Card title="Latest requests" tools={<a href={linkTo('/requests', { q })}>Show all</a>}>
                <RequestTable requests={items.slice(0, 5)} brief />
              </Card>
            )}
          </>
        );
      }}
    </Loaded>
  );
}
