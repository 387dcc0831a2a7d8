import type { Step } from '../../client/types.js';

export interface Cell {
  column: number;
  row: number;
}

/** Puts each step one column to the right of the last step that leads to it. A set has no loops. */
export function layOut(steps: Pick<Step, 'id' | 'after'>[]): Map<string, Cell> {
  const leaders = new Map(steps.map(({ id, after }) => [id, after.map(({ step }) => step)]));
  const cells = new Map<string, Cell>();
  const heights: number[] = [];
  function cellOf(id: string): Cell {
    const known = cells.get(id);
    if (known) return known;
    const column = Math.max(-1, ...(leaders.get(id) ?? []).map((leader) => cellOf(leader).column)) + 1;
    const cell = { column, row: heights[column] ?? 0 };
    heights[column] = cell.row + 1;
    cells.set(id, cell);
    return cell;
  }
  for (const { id } of steps) cellOf(id);
  return cells;
}
