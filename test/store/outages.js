import { expect, onTestFinished } from 'vitest';
import { createHome, moduleJob } from '../support/home.js';
import { MODULE_TOOLS } from '../support/jobs.js';
import { logged, metrics, probe } from '../support/monitor.js';
import { Rest } from '../support/rest.js';
import { ADMIN, serve } from '../support/server.js';

const LIGHT = { SYS_EXT_lightweight: true };
export const FILES = {
  ...moduleJob('Quick', 'export const execute = () => {};', LIGHT),
  ...moduleJob('Gated', `${MODULE_TOOLS} export const execute = (c) => (mark(c, 'start'), gate(c));`, LIGHT),
};

export async function start(database, home = createHome(FILES)) {
  const server = await serve(home, { database });
  onTestFinished(() => server.kill());
  return Object.assign(server, { api: new Rest(server.url, ADMIN).client });
}

/** To be called just after the first refused write. */
export async function expectOutage(server, kind, words) {
  expect(await probe(server)).toMatch(new RegExp(`^503 .*${words}`));
  expect(await probe(server, '/healthz')).toBe('200 ok');
  const text = await metrics(server);
  expect(text).toContain('essd_database_up 0');
  expect(text).toContain(`essd_database_outages_total{kind="${kind}"} 1`);
}

/** The whole outage has left one line with its cause, and one for its end. */
export async function expectRecovery(server, reason) {
  await expect.poll(() => probe(server)).toBe('200 ready');
  expect((await server.client.run('Quick')).state).toBe('SUCCEEDED');
  expect(await metrics(server)).toContain('essd_database_up 1');
  await expect
    .poll(() => logged(server, /database|failed/i))
    .toMatchObject([{ level: 50, reason: expect.stringMatching(reason) }, { msg: 'The database is back.' }]);
}
