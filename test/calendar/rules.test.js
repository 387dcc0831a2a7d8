import { describe, expect, test } from 'vitest';
import { recurrence } from '../support/schedules.js';
import { datesOf, like } from './dates.js';
import { library } from './library.js';

/** A Tuesday. */
const START = '2030-01-01T11:00';

describe('a rule', () => {
  test.each([
    ['FREQ=DAILY;BYHOUR=18,12;BYMINUTE=30,0', '2030-01-01T12:00 2030-01-01T12:30 2030-01-01T18:00'],
    ['FREQ=MINUTELY;INTERVAL=25;BYHOUR=12', '2030-01-01T12:15 2030-01-01T12:40 2030-01-02T12:00'],
    ['FREQ=SECONDLY;INTERVAL=45;BYMINUTE=1', '2030-01-01T11:01:30 2030-01-01T12:01:30'],
    [
      'FREQ=MONTHLY;BYDAY=MO,-1FR',
      '2030-01-07T11:00 2030-01-14T11:00 2030-01-21T11:00 2030-01-25T11:00 2030-01-28T11:00',
    ],
    ['FREQ=MONTHLY;BYDAY=MO;BYHOUR=6,18;BYSETPOS=2,-2', '2030-01-07T18:00 2030-01-28T06:00'],
  ])('that the rrule library alone gets wrong: %s', (rule, expected) => {
    expect(like(expected, rule, START)).toBe(expected);
  });

  test.each([
    ['RRULE:FREQ=DAILY;COUNT=2', '2030-01-01T11:00 2030-01-02T11:00.'],
    ['FREQ=DAILY;UNTIL=20300102', '2030-01-01T11:00 2030-01-02T11:00.'],
    ['FREQ=DAILY;UNTIL=20300102T105959Z', '2030-01-01T11:00.'],
    ['FREQ=DAILY;COUNT=1000000000;UNTIL=20300101', '2030-01-01T11:00.'],
    ['FREQ=WEEKLY;INTERVAL=2;BYDAY=TU,SU;WKST=MO', '2030-01-01T11:00 2030-01-06T11:00 2030-01-15T11:00'],
    ['FREQ=WEEKLY;INTERVAL=2;BYDAY=TU,SU;WKST=SU', '2030-01-01T11:00 2030-01-13T11:00 2030-01-15T11:00'],
    ['FREQ=WEEKLY;BYDAY=MO,TU,FR;BYSETPOS=2', '2030-01-01T11:00 2030-01-08T11:00'],
    ['freq=yearly; bymonth=MAR,june; bymonthday=-1', '2030-03-31T11:00 2030-06-30T11:00'],
    ['FREQ=MONTHLY; BYDAY=-1 FRI', '2030-01-25T11:00'],
    ['FREQ=YEARLY;BYDATE=0229,20300310', '2030-03-10T11:00 2032-02-29T11:00 2036-02-29T11:00'],
    ['FREQ=YEARLY;BYDATE=1231+SPAN:3D', '2030-01-01T11:00 2030-01-02T11:00 2030-12-31T11:00'],
    [
      'FREQ=YEARLY;BYDATE=20300110-SPAN:2D,20300120^SPAN:3D',
      '2030-01-09T11:00 2030-01-10T11:00 2030-01-19T11:00 2030-01-20T11:00 2030-01-21T11:00.',
    ],
    ['FREQ=YEARLY;BYDATE=0205-OFFSET:2W,0301-1D', '2030-01-22T11:00 2030-02-28T11:00'],
    [
      'DTSTART:20300102T060000\r\nRRULE:FREQ=DAILY;\r\n COUNT=3\r\nEXDATE:20300103T060000\r\nRDATE:20300201',
      '2030-01-02T06:00 2030-01-04T06:00 2030-02-01T06:00.',
    ],
  ])('%j', (rule, expected) => {
    expect(like(expected, rule, START)).toBe(expected);
  });

  test.each([
    ['DTSTART;TZID=Asia/Tokyo:20300102T060000 RRULE:FREQ=DAILY;BYHOUR=7', '2030-01-02T07:00:00+09:00'],
    ['DTSTART:20300102T060000Z RRULE:FREQ=DAILY;BYHOUR=7', '2030-01-02T07:00:00+00:00'],
  ])('takes the zone of %s', (rule, expected) => {
    expect(datesOf(rule, START, 1, { zone: 'Europe/Berlin' })).toEqual([expected]);
  });

  test.each([
    ['submission', '2030-01-02T06:00'],
    ['given', '2030-01-02T06:22:33'],
  ])('BYHOUR=6 with a start that is %s', (role, expected) => {
    expect(like(expected, 'FREQ=DAILY;BYHOUR=6', '2030-01-01T11:22:33', { role })).toBe(expected);
  });

  test.each([
    ['FREQ=SECONDLY', '0001-01-01', '2030-01-01T11:00:01'],
    ['FREQ=MINUTELY;INTERVAL=7', '1970-01-01', '2030-01-01T11:01 2030-01-01T11:08'],
    ['FREQ=MONTHLY;COUNT=9999', '1900-01-31', '2030-01-31T00:00 2030-03-31T00:00'],
    ["TRUNC(SYSDATE, 'MI') + 5/1440", '1970-01-01', '2030-01-01T11:05'],
    ['GREATEST(SYSDATE + 7/1440, TRUNC(SYSDATE) + 8/24)', '1970-01-01', '2030-01-01T11:02'],
    ['ADD_MONTHS(SYSDATE, 1)', '1970-01-30', '2030-01-31T00:00 2030-02-28T00:00'],
  ])('%s is found long after %s', (rule, start, expected) => {
    expect(like(expected, rule, start, { after: START })).toBe(expected);
  });
});

describe('a schedule', () => {
  const DAILY = recurrence('FREQ=DAILY;BYHOUR=12,18');
  const NAMED = {
    Holidays: recurrence('FREQ=YEARLY;BYDATE=0102,0105'),
    Weekend: recurrence('FREQ=WEEKLY;BYDAY=SA,SU'),
    Lunch: recurrence('FREQ=DAILY;BYHOUR=12'),
  };

  test.each([
    [
      'merges its rules and dates',
      `${recurrence('FREQ=DAILY;COUNT=2')}${recurrence('SYSDATE + 1/2', '<count>3</count>')}<date>2030-01-01T12:00+00:30</date>`,
      '2030-01-01T11:00 2030-01-01T11:30 2030-01-01T23:00 2030-01-02T11:00.',
    ],
    [
      'outlives one of its rules',
      recurrence('FREQ=HOURLY', '<end-date>2029-01-01</end-date>') + DAILY,
      '2030-01-01T12:00',
    ],
    ['excludes a whole day', `${DAILY}<exclude><date>2030-01-01</date></exclude>`, '2030-01-02T12:00'],
    ['excludes one time', `${DAILY}<exclude><date>2030-01-01T12:00</date></exclude>`, '2030-01-01T18:00'],
    [
      'excludes a month',
      `${recurrence('FREQ=SECONDLY')}<exclude>${recurrence('FREQ=YEARLY;BYMONTH=1')}</exclude>`,
      '2030-02-01T00:00',
    ],
    [
      'counts what it excludes',
      `${recurrence('FREQ=DAILY;COUNT=2')}<exclude><date>2030-01-01</date></exclude>`,
      '2030-01-02T11:00.',
    ],
    [
      'has EXCLUDE',
      recurrence('FREQ=DAILY; EXCLUDE=holidays, scott.WEEKEND'),
      '2030-01-01T11:00 2030-01-03T11:00 2030-01-04T11:00 2030-01-07T11:00',
    ],
    [
      'has EXCLUDE of an hour',
      recurrence('FREQ=MINUTELY;INTERVAL=40;EXCLUDE=/test/Lunch'),
      '2030-01-01T11:00 2030-01-01T11:40 2030-01-01T13:00',
    ],
    [
      'has INCLUDE',
      recurrence('FREQ=MONTHLY;BYHOUR=20;INCLUDE=Holidays'),
      '2030-01-01T20:00 2030-01-02T20:00 2030-01-05T20:00 2030-02-01T20:00',
    ],
    ['has INTERSECT', recurrence('FREQ=DAILY;BYDAY=SA;INTERSECT=Holidays'), '2030-01-05T11:00 2036-01-05T11:00'],
    [
      'takes a day that is not excluded from its start',
      recurrence('FREQ=WEEKLY;EXCLUDE=Weekend'),
      '2030-01-01T11:00 2030-01-08T11:00',
    ],
    [
      'takes the phase of its INTERVAL from its start',
      recurrence('FREQ=DAILY;INTERVAL=7;BYDAY=TU'),
      '2030-01-01T11:00 2030-01-08T11:00',
    ],
  ])('%s', (_, xml, expected) => {
    expect(like(expected, '/test/S', START, { snapshot: library({ ...NAMED, S: xml }) })).toBe(expected);
  });

  test.each([
    ['', 'needs a recurrence or a date'],
    ['<date>2030-02-30</date>', '2030-02-30'],
    [`<time-zone>Mars/Olympus</time-zone>${DAILY}`, 'Mars/Olympus'],
    ['<recurrence><count>1</count></recurrence>', '<frequency>'],
    [recurrence('FREQ=DAILY', '<frequency>DAILY</frequency>'), 'either'],
    [
      recurrence('FREQ=DAILY', '<start-date>2030-01-02</start-date><end-date>2030-01-01</end-date>'),
      'its end or UNTIL',
    ],
    [recurrence('FREQ=YEARLY;INTERVAL=2;BYMONTH=2;BYMONTHDAY=30'), /INTERVAL=2.*BYMONTH and BYMONTHDAY/],
    [recurrence('FREQ=DAILY;EXCLUDE=Holidayz'), 'Holidayz'],
    [recurrence('FREQ=DAILY;INCLUDE=S'), '/test/S → /test/S'],
    [recurrence('FREQ=WEEKLY;BYDAY=SU;EXCLUDE=Weekend'), 'leave nothing'],
    ['<date>2030-01-01</date><exclude><date>2030-01-01</date></exclude>', 'leave nothing'],
  ])('is refused: %s', (xml, reason) => {
    expect(() => library({ ...NAMED, S: xml })).toThrow(reason);
  });

  test('cannot grow by naming others again and again', () => {
    const nested = Array.from({ length: 12 }, (_, n) => [
      `N${n + 1}`,
      recurrence(`FREQ=DAILY;INCLUDE=N${n},/test/N${n}`),
    ]);
    expect(() => library({ N0: DAILY, ...Object.fromEntries(nested) })).toThrow('at most 500 parts');
  });
});

test.each(
  [
    [' ', 'is empty'],
    ['BYHOUR=6', 'no FREQ'],
    ['FREQ=FORTNIGHTLY', 'FREQ takes one of'],
    ['FREQ=DAILY;BYHOUR=25', 'BYHOUR takes a number from 0 to 23'],
    ['FREQ=DAILY;BYHUOR=6', 'Did you mean BYHOUR?'],
    ['FREQ=DAILY BYHOUR=6', 'with ; between them'],
    ['FREQ=DAILY;FREQ=DAILY', 'FREQ is given twice'],
    ['FREQ=DAILY;INTERVAL=0', 'INTERVAL takes'],
    ['FREQ=DAILY;UNTIL=soon', 'UNTIL must be a date'],
    ['FREQ=DAILY;UNTIL=20291231', 'its end or UNTIL comes before'],
    ['FREQ=WEEKLY;BYDAY=MO,,TU', 'BYDAY takes a day'],
    ['FREQ=WEEKLY;BYDAY=2MO', 'a number in BYDAY needs'],
    ['FREQ=MONTHLY;BYDAY=6MO', 'no week 6'],
    ['FREQ=MONTHLY;BYMONTHDAY=0', 'BYMONTHDAY takes'],
    ['FREQ=MONTHLY;BYWEEKNO=3', 'BYWEEKNO needs'],
    ['FREQ=YEARLY;BYDATE=0230', 'BYDATE takes'],
    ['FREQ=YEARLY;BYMONTH=2;BYMONTHDAY=30;BYHOUR=6', 'no time fits BYMONTH and BYMONTHDAY.'],
    ['FREQ=HOURLY;INTERVAL=2;BYHOUR=18', 'no time fits INTERVAL and BYHOUR.'],
    ['FREQ=MONTHLY;BYDAY=MO;BYSETPOS=6', 'BYSETPOS'],
    ['FREQ=MINUTELY;BYDAY=MO;COUNT=999999999', 'A COUNT of 999999999'],
    [
      `FREQ=YEARLY;BYSETPOS=999;BYDATE=${Array.from({ length: 200 }, (_, n) => `0101+SPAN:${n + 100}D`)}`,
      'Check BYDATE, BYSETPOS',
    ],
    ['DTSTART;TZID=Nowhere:20300101T000000 RRULE:FREQ=DAILY', 'TZID'],
    ['SYSDATE', 'at least a second'],
    ['SYSDATE - 1', 'at least a second'],
    ['SYSDATE + 1/0', 'divides by zero'],
    ['SYSDATE + SYSDATE', 'only a number of days'],
    ['1/24', 'expected a date'],
    ['TRUNK(SYSDATE) + 1', 'the nearest name is TRUNC'],
    ['TRUNC(SYSDATE + 1', 'character 18: expected )'],
    ["NEXT_DAY(SYSDATE, 'FUNDAY')", '"FUNDAY" is not a day'],
    ['LAST_DAY(SYSDATE)', 'at 2030-01-31T11:00:00 it does not'],
    ['process.exit(1)', 'is unknown'],
    [`${'('.repeat(1000)}SYSDATE`, 'nests deeper'],
    [`SYSDATE${'+1'.repeat(2000)}`, 'at most 4000 characters'],
  ].map(([rule, reason]) => [rule.slice(0, 50), reason, rule]),
)('%s is refused with "%s"', (_, reason, rule) => {
  expect(() => datesOf(rule, START, 1)).toThrow(reason);
});
