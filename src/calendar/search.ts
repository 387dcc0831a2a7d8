import { SECOND } from '../base/clock.js';
import { ValidationError } from '../base/errors.js';
import { quote } from '../base/text.js';
import type { Recurrence } from '../model/schedule.js';
import { bounded } from './effort.js';
import { sourceOf, type Anchor, type Source } from './recurrence.js';
import { byParts, type Part } from './rule.js';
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

/** Refuses a recurrence that never fires, and names the parts that rule each other out. It disregards `ignored`. */
export function checkFires(recurrence: Recurrence, zone: Zone, anchor: Anchor, ignored: Part[] = []): void {
  const subject = `The rule ${quote(recurrence.rule)} never fires`;
  const sourceWithout = (parts: Part[], end?: string): Source =>
    sourceOf({ rule: recurrence.rule, start: recurrence.start, end }, zone, anchor, [...ignored, 'COUNT', ...parts]);
  const firesWithout = (...parts: Part[]): boolean => sourceWithout(['UNTIL', ...parts]).next(-Infinity) !== undefined;
  const { next, rule } = sourceWithout([], recurrence.end);
  const suspects = rule ? [...(rule.INTERVAL ? (['INTERVAL'] as const) : []), ...byParts(rule)] : [];
  const noTimeFits = (parts: string[]): string => `${subject}: from its start on, no time fits ${parts.join(' and ')}.`;
  const tooLong = `No time was found for the rule ${quote(recurrence.rule)} before the search gave up.`;
  if (bounded(() => next(-Infinity), rule ? `${tooLong} Check ${suspects.join(', ')}.` : tooLong) !== undefined) return;
  const reason = bounded(() => {
    if (!rule || firesWithout()) return `${subject}: its end or UNTIL comes before its first time.`;
    const culprits = suspects.filter((part) => firesWithout(part));
    return noTimeFits(culprits.length > 0 ? culprits : suspects);
  }, noTimeFits(suspects));
  throw new ValidationError(reason);
}
