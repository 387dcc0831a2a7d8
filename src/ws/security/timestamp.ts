import { MINUTE } from '../../base/clock.js';
import { quote } from '../../base/text.js';
import { formatInstant, parseDateTime } from '../../base/time.js';
import { textOf, type Element } from '../../xml/element.js';
import { tag } from '../../xml/write.js';
import { WSSE, WSU } from '../namespaces.js';
import { atMostOne, exactlyOne } from './header.js';
import { refuse } from './refusal.js';

export const LIFETIME = 5 * MINUTE;

/** Our clock, and how far the sender's may be from it. */
export interface Moment {
  now: number;
  skew: number;
}

export function timestamp(now: number): string {
  return tag(
    'wsu:Timestamp',
    { 'xmlns:wsu': WSU },
    tag('wsu:Created', {}, formatInstant(now)),
    tag('wsu:Expires', {}, formatInstant(now + LIFETIME)),
  );
}

/** The Security header of a response that TLS protects. It is not mustUnderstand, since simple clients read none. */
export function timestampHeader(now: number): string {
  return tag('wsse:Security', { 'xmlns:wsse': WSSE }, timestamp(now));
}

export function instantIn(what: string, text: string): number {
  return parseDateTime(text, 'UTC') ?? refuse(`${what} is not a time: ${quote(text)}.`);
}

/** Refuses what is not valid now, and returns when it stops being so. */
export function checkPeriod(what: string, from: number, until: number, { now, skew }: Moment): number {
  const mend = `and the time here is ${formatInstant(now)}. Check both clocks, or the setting security.clockSkewSeconds.`;
  if (from > now + skew) refuse(`${what} begins at ${formatInstant(from)}, ${mend}`);
  if (until + skew < now) refuse(`${what} expired at ${formatInstant(until)}, ${mend}`);
  return until + skew;
}

/** For a Timestamp or a UsernameToken. It lasts five minutes at most, which bounds how long a replay must be watched for. */
export function checkFreshness(element: Element, moment: Moment): number {
  const created = instantIn('Created', textOf(exactlyOne(element, WSU, 'Created')));
  const expires = atMostOne(element, WSU, 'Expires');
  return checkPeriod(
    `The ${element.local}`,
    created,
    Math.min(created + LIFETIME, expires ? instantIn('Expires', textOf(expires)) : Infinity),
    moment,
  );
}
