import { describe, expect, test } from 'vitest';
import { parseEventCondition } from '#essd/model/conditions/event-condition.js';
import { recurrence } from '../support/schedules.js';
import { datesOf, like } from './dates.js';
import { library } from './library.js';

// The examples of Oracle's manuals and of the well-known guides. Where one states no dates, they follow from its words.

const fields = (values) =>
  `<recurrence>${Object.entries(values)
    .flatMap(([name, value]) => [value].flat().map((item) => `<${name}>${item}</${name}>`))
    .join('')}</recurrence>`;

describe("Enterprise Scheduler's chapter on schedules", () => {
  const MONDAYS = { frequency: 'WEEKLY', 'day-of-week': 'MONDAY', 'time-of-day': '10:00:00' };
  const MAY = { frequency: 'WEEKLY', 'start-date': '2007-05-01T09:00:00' };
  const JULY_4 = fields({ frequency: 'YEARLY', month: 'JULY', 'day-of-month': 4 });

  test.each([
    ['10-1, Mondays at ten', fields({ ...MONDAYS, interval: 1 }), '2007-01-08T10:00 2007-01-15T10:00'],
    [
      'a count of four Mondays',
      fields({ ...MONDAYS, count: 4 }),
      '2007-01-08T10:00 2007-01-15T10:00 2007-01-22T10:00 2007-01-29T10:00.',
    ],
    [
      '10-2, four hours from the submission',
      fields({ frequency: 'HOURLY', interval: 4 }),
      '2007-01-03T14:27:05 2007-01-03T18:27:05',
    ],
    ['two hours from the submission', recurrence('FREQ=HOURLY;INTERVAL=2'), '2007-01-03T14:27:05 2007-01-03T16:27:05'],
    [
      '10-3, the second Tuesday',
      fields({ frequency: 'MONTHLY', 'week-of-month': 'SECOND', 'day-of-week': 'TUESDAY', 'time-of-day': '11:00' }),
      '2007-01-09T11:00 2007-02-13T11:00',
    ],
    // The manual calls this one monthly, but its code says WEEKLY.
    [
      '10-4, a start',
      fields({ frequency: 'WEEKLY', 'start-date': '2007-07-01T09:00' }),
      '2007-07-01T09:00 2007-07-08T09:00',
    ],
    [
      '10-5, an expression',
      recurrence('FREQ=YEARLY;INTERVAL=1;BYMONTH=5;BYDAY=2MO;'),
      '2007-05-14T14:27:05 2008-05-12T14:27:05',
    ],
    ['a start and a frequency', fields(MAY), '2007-05-01T09:00 2007-05-08T09:00 2007-05-15T09:00'],
    [
      'a weekday wins over the start',
      fields({ ...MAY, 'day-of-week': 'WEDNESDAY' }),
      '2007-05-02T09:00 2007-05-09T09:00',
    ],
    [
      'a time wins over the start',
      fields({ ...MAY, 'day-of-week': 'WEDNESDAY', 'time-of-day': '11:00:00' }),
      '2007-05-02T11:00',
    ],
    ['an end is a boundary', fields({ ...MAY, 'end-date': '2007-05-15T08:59' }), '2007-05-01T09:00 2007-05-08T09:00.'],
    [
      'February 30 is skipped',
      fields({ frequency: 'YEARLY', month: [1, 2, 3], 'day-of-month': 30, 'time-of-day': '0:00' }),
      '2007-01-30T00:00 2007-03-30T00:00 2008-01-30T00:00',
    ],
    ['10-6, a date with no time', '<date>2007-08-17</date>', '2007-08-17T14:27:05.'],
    [
      'a Friday among Mondays',
      `${fields({ ...MONDAYS, 'start-date': '2007-08-10' })}<date>2007-08-17</date>`,
      '2007-08-13T10:00 2007-08-17T10:00 2007-08-20T10:00',
    ],
    [
      '10-7, an exclusion by rule',
      `${fields({ frequency: 'DAILY', 'start-date': '2007-07-03T09:00' })}<exclude>${JULY_4}</exclude>`,
      '2007-07-03T09:00 2007-07-05T09:00',
    ],
    [
      '10-8, stored exclusions',
      `${fields({ frequency: 'DAILY', 'start-date': '2008-07-03T09:00' })}<exclusions ref="/test/Holidays"/>`,
      '2008-07-03T09:00 2008-07-05T09:00',
    ],
  ])('%s', (_, xml, expected) => {
    const snapshot = library({ S: xml }, { Holidays: JULY_4 });
    expect(like(expected, '/test/S', '2007-01-03T14:27:05', { snapshot, role: 'submission' })).toBe(expected);
  });

  // The manual's excluded date is a Thursday, so it removes none of the Mondays.
  test.each([
    ['2008-05-10', '2008-05-12T10:00 2008-05-19T10:00'],
    ['2008-07-05', '2008-07-07T10:00 2008-07-10T10:00 2008-07-14T10:00'],
  ])('10-9, from %s', (start, expected) => {
    const snapshot = library({
      S: `${fields(MONDAYS)}<date>2008-07-10</date><exclude><date>2008-05-15</date></exclude>`,
    });
    expect(like(expected, '/test/S', start, { snapshot })).toBe(expected);
  });
});

describe('DBMS_SCHEDULER', () => {
  const FIFTEENTHS = [
    '2008-10',
    '2008-12',
    '2009-02',
    '2009-04',
    '2009-06',
    '2009-08',
    '2009-10',
    '2009-12',
    '2010-02',
    '2010-04',
  ];

  test.each([
    // The text that we have lacks its start. Any day of October 2008 up to the 15th, at ten, gives its dates.
    [
      '‘FREQ=MONTHLY; INTERVAL=2; BYMONTHDAY=15’',
      '2008-10-10T10:00',
      FIFTEENTHS.map((month) => `${month}-15T10:00`).join(' '),
    ],
    ['FREQ=SECONDLY;INTERVAL=30', '2008-10-10T10:00', '2008-10-10T10:00 2008-10-10T10:00:30 2008-10-10T10:01'],
    ['freq=daily;byhour=7;byminute=30;bysecond=0', '2008-10-10T10:11:12', '2008-10-11T07:30 2008-10-12T07:30'],
    ['freq=minutely; bysecond=0', '2008-10-10T10:11:12', '2008-10-10T10:12 2008-10-10T10:13'],
    // The guide's job ran every day, and its conversion leaves out Sunday.
    [
      'FREQ=DAILY; BYDAY=MON,TUE,WED,THU,FRI,SAT; BYHOUR=1;',
      '2006-05-05T01:00',
      '2006-05-05T01:00 2006-05-06T01:00 2006-05-08T01:00',
    ],
    ['trunc(sysdate+1) + 1/24', '2006-05-06T01:00', '2006-05-06T01:00 2006-05-07T01:00 2006-05-08T01:00'],
    ['FREQ=WEEKLY; BYDAY=THU', '2006-05-02T01:00', '2006-05-04T01:00 2006-05-11T01:00'],
    ['FREQ=DAILY;BYHOUR=12', '2008-04-28T19:00', '2008-04-29T12:00 2008-04-30T12:00'],
    ['freq=weekly; byday=wed', '2008-04-28T19:00', '2008-04-30T19:00 2008-05-07T19:00'],
  ])('%s', (rule, start, expected) => {
    expect(like(expected, rule, start)).toBe(expected);
  });

  test('every other day in Sydney, up to an end', () => {
    const times = datesOf('FREQ=DAILY;INTERVAL=2;UNTIL=20081120T190000', '2008-04-28T19:00', 200, {
      zone: 'Australia/Sydney',
    });
    expect([times.length, times[0], times.at(-1)]).toEqual([
      104,
      '2008-04-28T19:00:00+10:00',
      '2008-11-20T19:00:00+11:00',
    ]);
  });

  test("an event's condition", () => {
    const holds = parseEventCondition("tab.user_data.event_name = 'give_me_a_prod'");
    expect([holds({ event_name: 'give_me_a_prod' }), holds({ event_name: 'other' })]).toEqual([true, false]);
  });
});

describe('DBMS_JOB, from Thursday 2030-01-03 at 09:15', () => {
  const DAYS = ['MONDAY', 'TUESDAY', 'WEDNESDAY', 'THURSDAY', 'FRIDAY'];
  const WEEKDAYS = `TRUNC(LEAST(${DAYS.map((day) => `NEXT_DAY(SYSDATE,”${day}”)`).join(',\n')} ))`;

  test.each([
    [`‘${WEEKDAYS}’`, '2030-01-04T00:00 2030-01-07T00:00 2030-01-08T00:00'],
    [`‘${WEEKDAYS} + 18/24′`, '2030-01-04T18:00 2030-01-07T18:00'],
    ['’sysdate + 1′', '2030-01-04T09:15 2030-01-05T09:15'],
    ['trunc(sysdate) + 1', '2030-01-04T00:00 2030-01-05T00:00'],
    ['trunc(sysdate) + 1 + 8/24', '2030-01-04T08:00 2030-01-05T08:00'],
    ['trunc(sysdate) +1 + 9/24', '2030-01-04T09:00'],
    ['sysdate+1/24', '2030-01-03T10:15 2030-01-03T11:15'],
    // The guide says Friday noon, but this adds twelve days. The next line is what it means.
    ['NEXT_DAY(TRUNC(SYSDATE),”FRIDAY”)+12', '2030-01-16T00:00 2030-01-30T00:00'],
    ["NEXT_DAY(TRUNC(SYSDATE),'FRIDAY')+12/24", '2030-01-04T12:00 2030-01-11T12:00'],
    // The guide says 15:11, but 0.11 hours are 6 minutes and 36 seconds.
    ['trunc(sysdate) + 1 + 15.11/24', '2030-01-04T15:06:36'],
    ['’sysdate + (1/(24*60*60))’', '2030-01-03T09:15:01 2030-01-03T09:15:02'],
    ['’sysdate + (1/(24*60))’', '2030-01-03T09:16 2030-01-03T09:17'],
    ["'SYSDATE + 7'", '2030-01-10T09:15'],
    ["'SYSDATE + 3'", '2030-01-06T09:15'],
    ["'SYSDATE + 1/48'", '2030-01-03T09:45'],
    ["'next_day(sysdate,''TUESDAY'')'", '2030-01-08T09:15 2030-01-15T09:15'],
    ["NEXT_DAY(SYSDATE, 'MONDAY')", '2030-01-07T09:15'],
    ["NEXT_DAY(ADD_MONTHS(TRUNC(SYSDATE, 'Q'), 3), 'THURSDAY')", '2030-04-04T00:00 2030-07-04T00:00 2030-10-03T00:00'],
    ['TRUNC(LAST_DAY(SYSDATE)) + 1', '2030-02-01T00:00 2030-03-01T00:00'],
    ['GREATEST(SYSDATE + 10/24, TRUNC(SYSDATE + 10/24) + 8/24)', '2030-01-03T19:15 2030-01-04T08:00'],
    ["SYSTIMESTAMP + INTERVAL '90' MINUTE", '2030-01-03T10:45'],
  ])('%s', (rule, later) => {
    const expected = `2030-01-03T09:15 ${later}`;
    expect(like(expected, rule, '2030-01-03T09:15')).toBe(expected);
  });

  test('NULL runs once', () => {
    expect(datesOf("'NULL'", '2030-01-03T09:15', 5)).toEqual(['2030-01-03T09:15:00+00:00']);
  });

  // The guide uses these as first dates, and calls the first one 10 o'clock.
  test.each(['trunc(sysdate)+ 9/24', 'trunc(sysdate) + 15/24'])('%s is no interval', (rule) => {
    expect(() => datesOf(rule, '2030-01-03T08:00', 1)).toThrow('must give a time later than SYSDATE');
  });
});
