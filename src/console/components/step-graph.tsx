import type { VNode } from 'preact';
import type { Step } from '../../client/types.js';
import { shorten } from '../../base/text.js';
import { nameOf, toneOf } from '../format.js';
import { layOut, type Cell } from './graph-layout.js';
import { Empty } from './loaded.js';

export type GraphStep = Pick<Step, 'id' | 'job' | 'after' | 'when' | 'carried'> & { state?: string; href?: string };

const [WIDTH, HEIGHT, GAP, ROW_GAP, EDGE] = [190, 68, 84, 28, 16];
const MOST_STEPS = 500;

const left = ({ column }: Cell): number => EDGE + column * (WIDTH + GAP);
const top = ({ row }: Cell): number => EDGE + row * (HEIGHT + ROW_GAP);

export function StepGraph({ steps }: { steps: GraphStep[] }): VNode {
  if (steps.length > MOST_STEPS) return <Empty title={`${steps.length} steps are too many to draw`} />;
  const cells = layOut(steps);
  const at = (id: string): Cell => cells.get(id) ?? { column: 0, row: 0 };
  const width = Math.max(0, ...[...cells.values()].map(left)) + WIDTH + EDGE;
  const height = Math.max(0, ...[...cells.values()].map(top)) + HEIGHT + ROW_GAP;
  return (
    <div class="scroll">
      <svg class="graph" width={width} height={height} role="group" aria-label="The order of the steps">
        {steps.flatMap(({ id, after }) =>
          [...new Set(after.map(({ step }) => step))].map((leader) => (
            <Arrow
              from={at(leader)}
              to={at(id)}
              outcomes={after.flatMap(({ step, on }) => (step === leader && on) || [])}
            />
          )),
        )}
        {steps.map((step) => (
          <Box key={step.id} step={step} cell={at(step.id)} />
        ))}
      </svg>
    </div>
  );
}

/** Only a link that is not taken on success has a label. One that skips a column runs between the rows. */
function Arrow({ from, to, outcomes }: { from: Cell; to: Cell; outcomes: string[] }): VNode {
  const [x1, y1, x2, y2] = [left(from) + WIDTH, top(from) + HEIGHT / 2, left(to), top(to) + HEIGHT / 2];
  const lane = top(to) + (to.row > from.row ? -ROW_GAP / 2 : HEIGHT + ROW_GAP / 2);
  const bend = (x: number, start: number, end: number): string =>
    `C${x + GAP / 2} ${start} ${x + GAP / 2} ${end} ${x + GAP - 6} ${end}`;
  const way =
    to.column - from.column > 1 ? `${bend(x1, y1, lane)}H${x2 - GAP}${bend(x2 - GAP, lane, y2)}` : bend(x1, y1, y2);
  const exception = outcomes.includes('SUCCEEDED') ? undefined : outcomes.at(-1);
  return (
    <g class={`arrow ${exception ? toneOf(exception) : 'quiet'}`}>
      <path class="way" d={`M${x1} ${y1}${way}`} stroke-dasharray={exception && '5 4'} />
      <path d={`M${x2} ${y2}l-8 -4v8z`} />
      {exception && (
        <text x={x2 - 6} y={y2 + 18} text-anchor="end">
          {outcomes.join(', ').toLowerCase()}
        </text>
      )}
    </g>
  );
}

function Box({ step: { id, job, state, when, carried, href }, cell }: { step: GraphStep; cell: Cell }): VNode {
  const isIdle = state === 'PENDING' || state === 'SKIPPED';
  const last = state ? state + (carried ? ' (taken over)' : '') : when && shorten(`when ${when}`, 26);
  return (
    <a href={href} class={`step ${toneOf(state ?? '')}`}>
      <title>{[id, job, state, when && `when ${when}`].filter(Boolean).join('\n')}</title>
      <g transform={`translate(${left(cell)} ${top(cell)})`}>
        <rect width={WIDTH} height={HEIGHT} rx={8} stroke-dasharray={isIdle ? '4 4' : undefined} />
        <text class="name" x={12} y={last ? 21 : 30}>
          {shorten(id, 20)}
        </text>
        <text x={12} y={last ? 39 : 48}>
          {shorten(nameOf(job), 24)}
        </text>
        <text class="state" x={12} y={57}>
          {last}
        </text>
      </g>
    </a>
  );
}
