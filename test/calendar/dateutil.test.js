import { execFileSync } from 'node:child_process';
import { expect, test } from 'vitest';
import { canRun, describeWith } from '../support/programs.js';
import { seeded } from '../support/random.js';
import { datesOf } from './dates.js';

const PYTHON = '/usr/bin/python3';
const DAYS = ['MO', 'TU', 'WE', 'TH', 'FR', 'SA', 'SU'];
const ZONES = ['UTC', 'America/New_York', 'Europe/Berlin', 'Australia/Sydney', 'Asia/Kolkata'];
const FINE = ['HOURLY', 'MINUTELY', 'SECONDLY'];
const COUNT = 12;

/**
 * Two of dateutil's departures from RFC 5545 are avoided. It wants a day to match both kinds in a BYDAY that mixes plain
 * and numbered days. And for BYSETPOS it counts the first week from the start, not from the week's first day.
 */
function randomCase({ between, chance, pick }, FREQ) {
  const some = (share, item) => (chance(share) ? Array.from({ length: between(1, 3) }, item) : undefined);
  const signed = (most) => () => between(1, most) * (chance(0.3) ? -1 : 1);
  const isFine = FINE.includes(FREQ);
  const isNumbered = ['YEARLY', 'MONTHLY'].includes(FREQ) && chance(0.4);
  const parts = {
    FREQ,
    INTERVAL: chance(0.5) ? between(2, isFine ? 50 : 5) : undefined,
    WKST: chance(0.3) ? pick(DAYS) : undefined,
    BYDAY: some(0.4, () => (isNumbered ? signed(4)() : '') + pick(DAYS)),
    // dateutil walks a fine rule second by second, so those get no rare days.
    BYMONTH: some(isFine ? 0 : 0.3, () => between(1, 12)),
    BYMONTHDAY: some(isFine ? 0 : 0.25, signed(31)),
    BYYEARDAY: some(FREQ === 'YEARLY' ? 0.15 : 0, signed(366)),
    BYWEEKNO: some(FREQ === 'YEARLY' ? 0.2 : 0, signed(53)),
    BYHOUR: some(0.4, () => between(0, 23)),
    BYMINUTE: some(FREQ === 'SECONDLY' ? 0.15 : 0.3, () => between(0, 59)),
    BYSECOND: some(FREQ === 'SECONDLY' ? 0.1 : 0.2, () => between(0, 59)),
    BYSETPOS: some(0.2, signed(3)),
    ...pick([{}, {}, { COUNT: between(1, 10) }, { UNTIL: `${between(2036, 2040)}0615T120000` }]),
  };
  const start = new Date(Date.UTC(between(1990, 2035), 0, between(1, 365), 0, 0, between(0, 86_399)));
  if (FREQ === 'WEEKLY' && parts.BYSETPOS)
    start.setUTCDate(start.getUTCDate() - ((start.getUTCDay() + 6 - DAYS.indexOf(parts.WKST ?? 'MO')) % 7));
  const rule = Object.entries(parts).flatMap(([name, value]) => (value ? `${name}=${value}` : []));
  // dateutil knows only wall times, and a plain fine rule counts elapsed time.
  return { rule: rule.join(';'), start: start.toISOString().slice(0, 19), zone: isFine ? 'UTC' : pick(ZONES) };
}

/** Nothing for a rule that never fires, on which dateutil would search for minutes. */
function instantsOf({ rule, start, zone }, options) {
  try {
    return datesOf(rule, start, COUNT, { zone, ...options }).map(Date.parse);
  } catch (error) {
    if (!error.message.includes('never fires')) throw error;
  }
}

describeWith('python3-dateutil', canRun(PYTHON, '-c', 'import dateutil'), 'python-dateutil', () => {
  test.each([
    ['YEARLY', 250],
    ['MONTHLY', 250],
    ['WEEKLY', 200],
    ['DAILY', 150],
    ['HOURLY', 150],
    ['MINUTELY', 80],
    ['SECONDLY', 30],
  ])('agrees on random %s rules', (frequency, amount) => {
    const random = seeded(amount + frequency.length);
    const cases = Array.from({ length: amount }, () => randomCase(random, frequency))
      .map((given) => ({ ...given, times: instantsOf(given) }))
      .filter(({ times }) => times);
    expect(cases.length).toBeGreaterThan(amount * 0.6);
    const input = JSON.stringify(
      cases.map(({ rule, start, zone, times }) => [rule, start, zone, /COUNT|UNTIL/.test(rule) ? COUNT : times.length]),
    );
    const theirs = JSON.parse(execFileSync(PYTHON, ['test/calendar/expand.py'], { input, timeout: 50_000 }));
    for (const [index, { times, ...given }] of cases.entries()) {
      expect(times, JSON.stringify(given)).toEqual(theirs[index]);
      // A search may also begin anywhere, without the occurrences before it.
      const middle = times.length >> 1;
      const later = instantsOf(given, { after: new Date(times[middle] - 1).toISOString() });
      expect(later.slice(0, times.length - middle), JSON.stringify(given)).toEqual(times.slice(middle));
    }
  });
});
