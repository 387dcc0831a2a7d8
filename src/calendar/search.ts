import { SECOND } from '../model/clock.js';
import { ValidationError } from '../model/errors.js';
import type { Recurrence } from '../model/schedule.js';
import { quote } from '../model/text.js';
import { sourceOf, type Anchor } from './recurrence.js';
import { byParts } from './rule.js';
import type { Next, Zone } from './zone.js';

export function occurrences(next: Next, after: number, count: number): number[] {
  const times: number[] = [];
  for (let time; times.length < count && (time = next(times.at(-1) ?? after)) !== undefined;) times.push(time);
  return times;
}

/** The last occurrence up to `limit`, found by halving from one that is known to be no later. */
export function lastUpTo(next: Next, known: number, limit: number): number {
  for (let high = limit; known < high;) {
    const middle = high - known > SECOND ? Math.floor((known + high) / 2) : known;
    const time = next(middle);
    if (time !== undefined && time <= high) known = time;
    else high = middle;
  }
  return known;
}

/** Refuses a recurrence that never fires, and names the parts that rule each other out. */
export function checkFires(recurrence: Recurrence, zone: Zone, anchor: Anchor): void {
  const fires = (rule: string): boolean => {
    const unbounded = { rule: rule.replace(/\b(UNTIL|COUNT)\s*=[^;]*/gi, ''), start: recurrence.start };
    return sourceOf(unbounded, zone, anchor).next(-Infinity) !== undefined;
  };
  const { next, rule } = sourceOf(recurrence, zone, anchor);
  if (next(-Infinity) !== undefined) return;
  const subject = `The rule ${quote(recurrence.rule)} never fires`;
  if (!rule || fires(recurrence.rule))
    throw new ValidationError(`${subject}: its end or UNTIL comes before its first time.`);
  const without = (name: string): string => recurrence.rule.replace(new RegExp(`\\b${name}\\s*=[^;]*`, 'i'), '');
  const suspects = [...(rule.INTERVAL ? ['INTERVAL'] : []), ...byParts(rule)];
  const culprits = suspects.filter((name) => fires(without(name)));
  throw new ValidationError(
    `${subject}: from its start on, no time fits ${(culprits.length > 0 ? culprits : suspects).join(' and ')}.`,
  );
}
