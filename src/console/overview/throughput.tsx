import type { VNode } from 'preact';
import type { Overview } from '../../client/types.js';
import { BarChart, type Bar } from '../components/bar-chart.js';
import { Empty } from '../components/loaded.js';
import { Card } from '../components/page.js';
import { CLOCK, DAY, duration, moment, toneOf, type Tone } from '../format.js';
import { linkTo } from '../place.js';

/** Failures lie on the axis, where they are easiest to compare. */
const SERIES: [Tone, string][] = [
  ['bad', 'Failed'],
  ['warn', 'Warning'],
  ['good', 'Succeeded'],
  ['quiet', 'Cancelled'],
];

export function Throughput({ ended, hours }: { ended: Overview['ended']; hours: number }): VNode {
  const stretch = (hours * 3_600_000) / ended.length;
  const bars = ended.map(({ time, counts }): Bar => {
    const entries = Object.entries(counts);
    const q = `completedTime ge "${time}" and completedTime lt "${new Date(Date.parse(time) + stretch).toISOString()}"`;
    return {
      label: moment(time, hours > 24 ? DAY : CLOCK),
      title: [moment(time, { ...DAY, ...CLOCK }), ...entries.map(([state, count]) => `${count} ${state}`)].join('\n'),
      href: linkTo('/requests', { q }),
      parts: SERIES.map(([tone]) => ({
        tone,
        value: entries.reduce((sum, [state, count]) => sum + (toneOf(state) === tone ? count : 0), 0),
      })),
    };
  });
  const title = `Requests ended per ${duration(stretch)}`;
  return (
    <Card
      title={title}
      tools={SERIES.map(([tone, name]) => (
        <span class={`legend ${tone}`}>{name}</span>
      ))}
    >
      {ended.some(({ counts }) => Object.keys(counts).length > 0) ? (
        <BarChart label={title} bars={bars} format={(count) => count.toLocaleString()} />
      ) : (
        <Empty title="Nothing has ended in this period">
          Choose a longer one, or look at the <a href="#/definitions?kind=jobs">jobs that can be submitted</a>.
        </Empty>
      )}
    </Card>
  );
}
