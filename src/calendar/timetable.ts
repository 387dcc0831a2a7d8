import { DAY, SECOND } from '../base/clock.js';
import { ValidationError } from '../base/errors.js';
import type { Dates, Schedule } from '../model/schedule.js';
import { ascending, firstAfter, floorTo, modulo } from './arithmetic.js';
import { bounded, spend } from './effort.js';
import { sourceOf, type Anchor, type Source } from './recurrence.js';
import { readTime } from './written-time.js';
import { earliest, Zone, type Next } from './zone.js';

/** Finds what a schedule refers to, or throws. `from` is the id of the schedule that names it. */
export interface Library {
  named(name: string, from: string): Schedule & { id: string };
  exclusions(id: string): Dates;
}

export interface Setting {
  library: Library;
  /** For a schedule that names no zone. */
  zone: Zone;
  anchor: Anchor;
}

/** Stretches of time: each occurrence of a source, widened to its grain. */
type Cover = Source & { zone: Zone };

interface Context extends Setting {
  /** The ids of the schedules that lead here, the nearest last. */
  path: string[];
  /** Shared by all of one timetable, so that nesting cannot multiply it. */
  size: { parts: number };
}

const MOST_PARTS = 500;
export const NOTHING_LEFT =
  'The exclusions, EXCLUDE or INTERSECT leave nothing of the schedule, as far as it was searched.';

/** The instants of a schedule. Making it, and each search in it, throws if it takes too much effort. */
export function timetable(schedule: Schedule & { id?: string }, setting: Setting): Next {
  const sources = bounded(() => sourcesOf(schedule, { ...setting, path: [], size: { parts: 0 } }));
  return (after) => bounded(() => earliest(sources.map(({ next }) => next(after))));
}

function sourcesOf(schedule: Schedule & { id?: string }, outer: Context): Cover[] {
  const { id = '/', zone } = schedule;
  if (outer.path.includes(id))
    throw new ValidationError(`Schedules refer to each other: ${[...outer.path, id].join(' → ')}.`);
  const context = { ...outer, path: [...outer.path, id] };
  if (zone && zone !== outer.zone.name) {
    context.zone = Zone.named(zone);
    context.anchor = { ...outer.anchor, wall: undefined };
  }
  const lists = [
    ...(schedule.excluded ? [schedule.excluded] : []),
    ...(schedule.exclusions ?? []).map((name) => context.library.exclusions(name)),
  ];
  const excluded = lists.flatMap((dates) => sourcesOfDates(dates, asFilter(context)));
  return sourcesOfDates(schedule, context).map((source) => filtered(source, excluded));
}

/** A filter starts at midnight, so that it also covers the hours before the anchor on that day. */
function asFilter(context: Context): Context {
  const { zone, anchor } = context;
  return { ...context, anchor: { role: 'filter', instant: zone.instantOf(floorTo(zone.wallOf(anchor.instant), DAY)) } };
}

function sourcesOfDates({ recurrences, dates }: Dates, context: Context): Cover[] {
  const { zone, anchor, library, path, size } = context;
  size.parts += recurrences.length + 1;
  if (size.parts > MOST_PARTS)
    throw new ValidationError(`A schedule has at most ${MOST_PARTS} parts, with those that it names.`);
  const own = recurrences.map((recurrence) => ({ ...sourceOf(recurrence, zone, anchor), zone }));
  // What names a day but no time runs at the time of the schedule's first occurrence.
  const usualTime = (): number => modulo(zone.wallOf(own[0]?.next(-Infinity) ?? anchor.instant), DAY);
  const combined = own.flatMap((source) => {
    const named = (names: string[] | undefined, inner: Context): Cover[] | undefined =>
      names?.flatMap((name) => sourcesOf(library.named(name, path.at(-1) ?? '/'), inner));
    const { INCLUDE, EXCLUDE, INTERSECT } = source.rule ?? {};
    const included = INCLUDE && named(INCLUDE, anchor.role === 'filter' ? context : atTime(context, usualTime()));
    const [excluded = [], required] = [EXCLUDE, INTERSECT].map((names) => names && named(names, asFilter(context)));
    return [source, ...(included ?? [])].map((part) => filtered(part, excluded, required));
  });
  return dates.length === 0 ? combined : [...combined, ...explicit(dates, zone, floorTo(usualTime(), SECOND))];
}

function atTime(context: Context, time: number): Context {
  const wall = floorTo(context.zone.wallOf(context.anchor.instant), DAY) + time;
  return { ...context, anchor: { ...context.anchor, wall, instant: context.zone.instantOf(wall) } };
}

function explicit(dates: readonly string[], zone: Zone, usualTime: number): Cover[] {
  const times = dates.map((text) => readTime('A date', text, zone));
  const cover = (grain: number, instants: number[]): Cover => ({
    zone,
    grain,
    next: (after) => firstAfter(instants, after),
  });
  return [
    cover(SECOND, ascending(times.filter(({ hasTime }) => hasTime).map(({ instant }) => instant))),
    cover(DAY, ascending(times.filter(({ hasTime }) => !hasTime).map(({ wall }) => zone.instantOf(wall + usualTime)))),
  ];
}

/** Skips whole stretches, so that a holiday costs a secondly rule one step and not 86,400. */
function filtered(source: Cover, excluded: Cover[], required?: Cover[]): Cover {
  if (excluded.length === 0 && !required) return source;
  const search: Next = (after) => {
    for (let time = source.next(after); time !== undefined;) {
      const resume = resumption(time, excluded, required);
      if (resume === time) return time;
      time = resume === undefined ? undefined : source.next(resume - 1);
    }
    return undefined;
  };
  return {
    ...source,
    next: (after) => bounded(() => search(after), NOTHING_LEFT),
    grain: Math.min(source.grain, ...[...excluded, ...(required ?? [])].map(({ grain }) => grain)),
  };
}

/** The time itself if it passes. Otherwise the first that might, or nothing if none will. */
function resumption(time: number, excluded: Cover[], required: Cover[] | undefined): number | undefined {
  const hit = excluded.map((cover) => stretchFrom(cover, time)).find((stretch) => stretch && stretch.start <= time);
  if (hit) return hit.end;
  const start = required ? earliest(required.map((cover) => stretchFrom(cover, time)?.start)) : time;
  return start === undefined ? undefined : Math.max(start, time);
}

/** The stretch that holds the time, or else the next one. */
function stretchFrom({ next, grain, zone }: Cover, time: number): { start: number; end: number } | undefined {
  const around = (instant: number): { start: number; end: number } => {
    const [wall, start] = [floorTo(zone.wallOf(instant), grain), instant - modulo(zone.wallOf(instant), grain)];
    return grain === DAY
      ? { start: zone.instantOf(wall), end: zone.instantOf(wall + DAY) }
      : { start, end: start + grain };
  };
  spend(2);
  const occurrence = next(around(time).start - 1);
  return occurrence === undefined ? undefined : around(occurrence);
}
