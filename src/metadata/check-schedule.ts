import { checkFires } from '../calendar/search.js';
import { Zone } from '../calendar/zone.js';
import { ValidationError } from '../model/errors.js';
import type { Dates, Schedule } from '../model/schedule.js';
import { inPart } from './problems.js';
import type { Snapshot } from './snapshot.js';
import { timetableIn } from './timetables.js';

/** A definition is judged with a fixed start, so that it does not turn bad as time passes. */
const ANY_START = { instant: Date.UTC(2000, 0), role: 'submission' } as const;

export function checkDates({ recurrences }: Dates, zone: string): void {
  for (const recurrence of recurrences) {
    // Whether an INTERVAL meets the other parts depends on the start, so with none that is judged at submission.
    const rule = recurrence.start
      ? recurrence.rule
      : recurrence.rule.replace(/\bINTERVAL\s*=\s*0*[1-9]\d*/i, 'INTERVAL=1');
    inPart(recurrence.rule, () => checkFires({ ...recurrence, rule }, Zone.named(zone), ANY_START));
  }
}

export function checkSchedule(schedule: Schedule, snapshot: Snapshot): void {
  const { recurrences, dates, excluded, zone = 'UTC' } = schedule;
  if (recurrences.length + dates.length === 0) throw new ValidationError('A schedule needs a recurrence or a date.');
  for (const list of excluded ? [schedule, excluded] : [schedule]) checkDates(list, zone);
  inPart(recurrences[0]?.rule ?? 'date', () => timetableIn(snapshot, schedule, zone, ANY_START)(-Infinity));
}
