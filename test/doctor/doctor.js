import { join } from 'node:path';
import { expect } from 'vitest';
import { createHome, writeFiles } from '../support/home.js';
import { essd } from '../support/server.js';

/** Runs `essd doctor --json`. `of` gives one check's findings, each as a line with its severity and its mend. */
export async function doctor(home, { database, env } = {}) {
  const args = ['doctor', '--json', '--home', home, ...(database ? ['--database', database] : [])];
  const { status, stdout, stderr } = await essd(args, { env });
  expect(stderr).toBe('');
  const report = JSON.parse(stdout);
  const of = (name) =>
    report.findings
      .filter(({ check }) => check === name)
      .map(({ severity, message, mend }) => `${severity}: ${message} ${mend}`);
  return { ...report, status, of };
}

export const lines = (...patterns) => patterns.map((pattern) => expect.stringMatching(pattern));

/** A clock that is off by the milliseconds, for the programs that are given `env`. */
export function shiftedClock(milliseconds) {
  const folder = createHome();
  const set = (offset) => writeFiles(folder, { offset: String(offset) });
  set(milliseconds);
  const shift = new URL(`../crash/programs/clock.js?file=${join(folder, 'offset')}`, import.meta.url);
  return { set, env: { NODE_OPTIONS: `--import=${shift}` } };
}
