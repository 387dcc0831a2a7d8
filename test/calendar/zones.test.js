import { execFileSync } from 'node:child_process';
import { expect, test } from 'vitest';
import { datesOf } from './dates.js';

// Each case starts at midnight on the day of a change in 2030. Its times are on that day, unless marked as the next.

const CHANGES = {
  'America/New_York': [
    ['2030-03-10', 'FREQ=DAILY;BYHOUR=2;BYMINUTE=30', '03:30-04:00 next 02:30-04:00'],
    ['2030-03-10', 'FREQ=DAILY;BYHOUR=1,2,3;COUNT=3', '01:00-05:00 03:00-04:00 next 01:00-04:00'],
    ['2030-03-10', 'FREQ=HOURLY', '00:00-05:00 01:00-05:00 03:00-04:00 04:00-04:00'],
    ['2030-03-10', 'FREQ=HOURLY;INTERVAL=6', '00:00-05:00 07:00-04:00'],
    ['2030-11-03', 'FREQ=DAILY;BYHOUR=1;BYMINUTE=30', '01:30-04:00 next 01:30-05:00'],
    ['2030-11-03', 'FREQ=HOURLY', '00:00-04:00 01:00-04:00 01:00-05:00 02:00-05:00'],
    ['2030-11-03', 'FREQ=HOURLY;BYMINUTE=0', '00:00-04:00 01:00-04:00 02:00-05:00'],
  ],
  'Europe/Berlin': [
    ['2030-03-31', 'FREQ=DAILY;BYHOUR=2;BYMINUTE=30', '03:30+02:00 next 02:30+02:00'],
    ['2030-03-31', 'FREQ=DAILY;BYHOUR=2,3;BYMINUTE=15,45', '03:15+02:00 03:45+02:00 next 02:15+02:00'],
    ['2030-03-31', 'SYSDATE + 1', '00:00+01:00 next 00:00+02:00'],
    ['2030-03-31', "TRUNC(SYSDATE, 'HH') + 1/24", '00:00+01:00 01:00+01:00 03:00+02:00 04:00+02:00'],
    ['2030-10-27', 'FREQ=DAILY;BYHOUR=2;BYMINUTE=30', '02:30+02:00 next 02:30+01:00'],
    ['2030-10-27', 'freq=minutely; interval=60; bysecond=0', '00:00+02:00 01:00+02:00 02:00+02:00 02:00+01:00'],
    ['2030-10-27', 'SYSDATE + 1/24', '00:00+02:00 01:00+02:00 02:00+02:00 02:00+01:00'],
    ['2030-10-27', 'RRULE:FREQ=HOURLY EXDATE:20301027', 'next 00:00+01:00'],
  ],
  'Australia/Sydney': [
    ['2030-10-06', 'FREQ=WEEKLY;BYDAY=SU,MO;BYHOUR=2', '03:00+11:00 next 02:00+11:00'],
    ['2030-10-06', 'FREQ=MINUTELY;INTERVAL=90', '00:00+10:00 01:30+10:00 04:00+11:00'],
    ['2030-04-07', 'FREQ=DAILY;BYHOUR=2;BYMINUTE=30', '02:30+11:00 next 02:30+10:00'],
    ['2030-04-07', 'FREQ=HOURLY', '00:00+11:00 01:00+11:00 02:00+11:00 02:00+10:00'],
  ],
  'Australia/Lord_Howe': [
    ['2030-10-06', 'FREQ=DAILY;BYHOUR=2;BYMINUTE=15', '02:45+11:00 next 02:15+11:00'],
    ['2030-10-06', 'FREQ=DAILY;BYHOUR=2;BYMINUTE=20,40', '02:40+11:00 02:50+11:00 next 02:20+11:00'],
    ['2030-10-06', 'FREQ=HOURLY', '00:00+10:30 01:00+10:30 02:30+11:00'],
    ['2030-04-07', 'FREQ=DAILY;BYHOUR=1;BYMINUTE=45', '01:45+11:00 next 01:45+10:30'],
    ['2030-04-07', 'FREQ=HOURLY', '00:00+11:00 01:00+11:00 01:30+10:30 02:30+10:30'],
  ],
};
const CASES = Object.entries(CHANGES).flatMap(([zone, cases]) => cases.map((rest) => [zone, ...rest]));

// A process for each host, since the calendar remembers days and offsets.
const SCRIPT = `
  import { datesOf } from './test/calendar/dates.js';
  const times = JSON.parse(process.argv[1]).map(([zone, day, rule]) => datesOf(rule, day, 4, { zone }));
  console.log(JSON.stringify({ times, offset: new Date('2030-01-15T00:00Z').getTimezoneOffset() }));`;

function written(day, expected) {
  const next = new Date(Date.parse(day) + 86_400_000).toISOString().slice(0, 10);
  return [...expected.matchAll(/(next )?(\d\d:\d\d)(\S+)/g)].map(
    ([, isNext, time, offset]) => `${isNext ? next : day}T${time}:00${offset}`,
  );
}

test.each([
  ['UTC', 0],
  ['America/Los_Angeles', 480],
  ['Europe/Berlin', -60],
  ['Australia/Lord_Howe', -660],
  ['Asia/Kathmandu', -345],
])('both clock changes, on a host in %s', (TZ, hostOffset) => {
  const args = ['--input-type=module', '-e', SCRIPT, JSON.stringify(CASES)];
  const { times, offset } = JSON.parse(execFileSync(process.execPath, args, { env: { TZ } }));
  expect(offset).toBe(hostOffset);
  for (const [index, [zone, day, rule, text]] of CASES.entries()) {
    const expected = written(day, text);
    expect(times[index].slice(0, expected.length), `${zone} ${rule}`).toEqual(expected);
  }
});

test('a search that begins in a repeated hour does not run a time again', () => {
  const options = { zone: 'Europe/Berlin', after: '2030-10-27T02:10+01:00' };
  expect(datesOf('FREQ=DAILY', '2030-01-01T02:30', 1, options)).toEqual(['2030-10-28T02:30:00+01:00']);
});

test('a start in the gap keeps its wall time on later days', () => {
  expect(datesOf('FREQ=DAILY', '2030-03-31T02:30', 2, { zone: 'Europe/Berlin' })).toEqual([
    '2030-03-31T03:30:00+02:00',
    '2030-04-01T02:30:00+02:00',
  ]);
});
