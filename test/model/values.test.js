import { expect, test } from 'vitest';
import { checkValue } from '#essd/model/parameters/parameters.js';
import { parseDateTime } from '#essd/base/time.js';

test.each([
  ['2030-07-01T06:00:00Z', '2030-07-01T06:00:00.000Z'],
  ['2030-07-01T06:00:00.1234567+05:30', '2030-07-01T00:30:00.123Z'],
  ['2030-07-01T06:00:00-0800', '2030-07-01T14:00:00.000Z'],
  [' 2030-07-01 06:00 ', '2030-07-01T04:00:00.000Z'],
  ['2030-01-01', '2029-12-31T23:00:00.000Z'],
  ['2030-01-01T24:00:00Z', '2030-01-02T00:00:00.000Z'],
  ['2030-03-31T02:30:00', '2030-03-31T01:30:00.000Z'],
  ['2030-10-27T02:30:00', '2030-10-27T00:30:00.000Z'],
])('%s in Berlin is %s', (text, instant) => {
  expect(new Date(parseDateTime(text, 'Europe/Berlin')).toISOString()).toBe(instant);
});

test.each([
  '2030-02-30T00:00:00Z',
  '2030-13-01',
  '01/02/2030',
  '2030-01-01T25:00',
  '2030-01-01T00:00+15:00',
  'tomorrow',
])('%s is no time', (text) => {
  expect(parseDateTime(text, 'UTC')).toBeUndefined();
});

test.each([
  ['INTEGER', '2147483647', '2147483648'],
  ['LONG', '-9223372036854775808', '-9223372036854775809'],
  ['LONG', ' 007 ', '12abc'],
  ['BOOLEAN', 'TRUE', 'yes'],
  ['DATETIME', '', 'soon'],
])('%s takes %j and refuses %j', (type, good, bad) => {
  expect(() => checkValue('x', type, good)).not.toThrow();
  expect(() => checkValue('x', type, bad)).toThrow(bad);
});
