import { DAY } from '../base/clock.js';
import { ValidationError } from '../base/errors.js';
import { quote } from '../base/text.js';
import { parseDateTime } from '../base/time.js';
import { spend } from './effort.js';
import type { Zone } from './zone.js';

export interface WrittenTime {
  wall: number;
  instant: number;
  hasTime: boolean;
}

/** Reads a date, or a date and time, in a schedule. */
export function readTime(what: string, text: string, zone: Zone): WrittenTime {
  spend(10);
  const value = parseDateTime(text, 'UTC');
  if (value === undefined)
    throw new ValidationError(`${what} must be a date such as 2030-01-31 or 2030-01-31T06:00, but is ${quote(text)}.`);
  const hasTime = /\d[T ]\d/i.test(text);
  if (!hasTime) {
    // XML Schema lets a date have an offset, and it is still that day.
    const wall = parseDateTime(text.trim().slice(0, 10), 'UTC') as number;
    return { wall, instant: zone.instantOf(wall), hasTime };
  }
  const hasOffset = /[Z+-]/i.test(text.trim().slice(10));
  return hasOffset
    ? { wall: zone.wallOf(value), instant: value, hasTime }
    : { wall: value, instant: zone.instantOf(value), hasTime };
}

/** An end with no time includes its whole day. */
export function readEnd(what: string, text: string, zone: Zone): number {
  const { wall, instant, hasTime } = readTime(what, text, zone);
  return hasTime ? instant : zone.instantOf(wall + DAY) - 1;
}
