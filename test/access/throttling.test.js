import { expect, test } from 'vitest';
import { DAY, HOUR } from '#essd/base/clock.js';
import { embed } from '../support/embedded.js';
import { createHome } from '../support/home.js';
import { Rest } from '../support/rest.js';
import { ADMIN } from '../support/server.js';

const statusOf = async ({ url }, password) =>
  (await new Rest(url, { ...ADMIN, password }).call('GET', '/session')).status;
const times = (count, act) => Promise.all(Array.from({ length: count }, (_, index) => act(index)));

test('logins are answered after the clock is set back', { timeout: 20_000 }, async () => {
  const server = await embed(createHome());
  const both = async () => [
    await statusOf(server, ADMIN.password),
    await statusOf(server, `wrong ${server.clock.now()}`),
  ];
  for (const jump of [0, -HOUR, 24 * DAY, -24 * DAY]) {
    server.clock.advance(jump);
    expect(await both()).toEqual([200, 401]);
  }
});

test('a client that keeps trying an old password slows down only itself', { timeout: 20_000 }, async () => {
  const server = await embed(createHome());
  const stale = [];
  for (let count = 0; count < 10; count++) stale.push(await statusOf(server, 'old'));
  const [more, right] = await Promise.all([
    times(200, () => statusOf(server, 'old')),
    times(20, () => statusOf(server, ADMIN.password)),
  ]);
  expect([new Set([...stale, ...more]), new Set(right)]).toEqual([new Set([401, 429]), new Set([200])]);
});

test(
  'a password that was just checked passes the throttle, but that gives no endless guesses',
  { timeout: 20_000 },
  async () => {
    const server = await embed(createHome());
    const right = () => times(20, () => statusOf(server, ADMIN.password));
    await statusOf(server, ADMIN.password);
    const [wrong, early] = await Promise.all([times(30, (index) => statusOf(server, `a${index}`)), right()]);
    expect([new Set(wrong), new Set(early)]).toEqual([new Set([401, 429]), new Set([200])]);
    const [, late] = await Promise.all([times(300, (index) => statusOf(server, `b${index}`)), right()]);
    expect(late).toContain(429);
  },
);

test('a session outlasts a clock that is set back an hour, but not one that was weeks ahead', async () => {
  const server = await embed(createHome());
  const browser = new Rest(server.url);
  const [cookie] = (await browser.call('POST', '/session', ADMIN)).headers.get('set-cookie').split(';');
  const status = async () => (await browser.call('GET', '/session', undefined, { cookie })).status;
  server.clock.advance(-HOUR);
  expect(await status()).toBe(200);
  server.clock.advance(-24 * DAY);
  expect(await status()).toBe(401);
});
