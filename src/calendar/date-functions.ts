import { DAY, HOUR, MINUTE } from '../base/clock.js';
import { dayOf, floorTo, modulo, monthOf, weekdayOf } from './arithmetic.js';

// Oracle's date functions, on wall times.

const dayNumber = (time: number): number => Math.floor(time / DAY);
const toMonths = (size: number) => (time: number) => dayOf(0, floorTo(monthOf(dayNumber(time)), size)) * DAY;
const toUnit = (unit: number) => (time: number) => floorTo(time, unit);
const toWeekday = (weekday: number) => (time: number) =>
  (dayNumber(time) - modulo(weekdayOf(dayNumber(time)) - weekday, 7)) * DAY;

/** TRUNC by its format. DAY is the start of the week, which is Sunday in Oracle's default territory. */
export const TRUNCATIONS = new Map(
  Object.entries({
    'SYYYY YYYY YEAR SYEAR YYY YY Y': toMonths(12),
    Q: toMonths(3),
    'MONTH MON MM RM': toMonths(1),
    IW: toWeekday(0),
    'DAY DY D': toWeekday(6),
    'DDD DD J': toUnit(DAY),
    'HH HH12 HH24': toUnit(HOUR),
    MI: toUnit(MINUTE),
  }).flatMap(([formats, truncate]) => formats.split(' ').map((format) => [format, truncate] as const)),
);

export function nextDay(time: number, weekday: number): number {
  return time + (modulo(weekday - weekdayOf(dayNumber(time)) - 1, 7) + 1) * DAY;
}

export function lastDay(time: number): number {
  return (dayOf(0, monthOf(dayNumber(time)) + 1) - 1) * DAY + modulo(time, DAY);
}

/** The last day of a month goes to the last day of the other, as does a day that the other lacks. */
export function addMonths(time: number, months: number): number {
  const month = monthOf(dayNumber(time));
  const [moved, end] = [dayOf(0, month + Math.trunc(months)), dayOf(0, month + Math.trunc(months) + 1) - 1];
  const day = lastDay(time) === time ? end : Math.min(end, moved + dayNumber(time) - dayOf(0, month));
  return day * DAY + modulo(time, DAY);
}
