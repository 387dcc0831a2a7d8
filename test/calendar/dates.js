import { scheduleOfText } from '#essd/calendar/ical.js';
import { occurrences } from '#essd/calendar/search.js';
import { readTime } from '#essd/calendar/written-time.js';
import { formatInZone, Zone } from '#essd/calendar/zone.js';
import { firstOccurrence } from '#essd/metadata/check-schedule.js';
import { Snapshot } from '#essd/metadata/snapshot.js';
import { timetableIn } from '#essd/metadata/timetables.js';

/** The occurrences, with offsets, of a rule or of a schedule's id, which is judged as a submission would be. */
export function datesOf(
  rule,
  start,
  count,
  { zone = 'UTC', role = 'given', after, snapshot = new Snapshot(0, []) } = {},
) {
  const schedule = rule.startsWith('/test/') ? snapshot.get('SCHEDULE_DEFINITION', rule) : scheduleOfText(rule);
  const local = Zone.named(schedule.zone ?? zone);
  const anchor = { ...readTime('start', start, local), role };
  const from = after ? readTime('after', after, local).instant : anchor.instant - 1;
  firstOccurrence(snapshot, schedule, zone, anchor, from);
  return occurrences(timetableIn(snapshot, schedule, zone, anchor), from, count).map((time) =>
    formatInZone(time, local),
  );
}

/** The same on one line, as a wall clock shows them, less any zero seconds. */
export function wallsOf(...args) {
  return datesOf(...args)
    .map((time) => time.slice(0, 19).replace(/:00$/, ''))
    .join(' ');
}

/** As many as `expected` has. If that ends with a full stop, there must be no more. */
export function like(expected, rule, start, options) {
  const ends = expected.endsWith('.');
  return wallsOf(rule, start, expected.split(' ').length + Number(ends), options) + (ends ? '.' : '');
}
