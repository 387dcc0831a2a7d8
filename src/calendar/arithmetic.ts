import { DAY } from '../base/clock.js';

// Days are counted from 1970-01-01.

export const LAST_YEAR = 9999;
export const END_OF_TIME = Date.UTC(LAST_YEAR + 1, 0) - 1;
export const WEEKDAYS = ['MONDAY', 'TUESDAY', 'WEDNESDAY', 'THURSDAY', 'FRIDAY', 'SATURDAY', 'SUNDAY'];
export const MONTHS = 'JANUARY FEBRUARY MARCH APRIL MAY JUNE JULY AUGUST SEPTEMBER OCTOBER NOVEMBER DECEMBER'.split(
  ' ',
);

/** The position in `names` of the one that `text` abbreviates, or -1. */
export function abbreviated(text: string, names: readonly string[], shortest: number): number {
  return text.length < shortest ? -1 : names.findIndex((name) => name.startsWith(text.toUpperCase()));
}

export function modulo(value: number, divisor: number): number {
  return ((value % divisor) + divisor) % divisor;
}

export function floorTo(time: number, unit: number): number {
  return time - modulo(time, unit);
}

/** The month counts from 0, and may overflow, as may the day. */
export function dayOf(year: number, month: number, day = 1): number {
  return new Date(0).setUTCFullYear(year, month, day) / DAY;
}

export function yearOf(day: number): number {
  return new Date(day * DAY).getUTCFullYear();
}

/** Months since the year 0. */
export function monthOf(day: number): number {
  const date = new Date(day * DAY);
  return date.getUTCFullYear() * 12 + date.getUTCMonth();
}

/** Monday is 0. */
export function weekdayOf(day: number): number {
  return modulo(day + 3, 7);
}

/** The first index below `length` for which `isPast` holds, given that it holds for all later ones too. */
export function firstIndex(length: number, isPast: (index: number) => boolean): number {
  let [low, high] = [0, length];
  while (low < high) {
    const middle = Math.floor((low + high) / 2);
    if (isPast(middle)) high = middle;
    else low = middle + 1;
  }
  return low;
}

export function firstAfter(sorted: readonly number[], value: number): number | undefined {
  return sorted[firstIndex(sorted.length, (index) => (sorted[index] as number) > value)];
}

export function ascending(values: Iterable<number>): number[] {
  return [...new Set(values)].sort((one, other) => one - other);
}
