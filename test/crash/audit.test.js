import { expect, test } from 'vitest';
import { postgresFolder } from '../support/postgres.js';
import { canRun, describeWith } from '../support/programs.js';
import { audit } from './audit.js';

describeWith('PostgreSQL or prlimit', postgresFolder && canRun('prlimit', '--version'), 'the crash audit', () => {
  test.for(['sqlite', 'postgres'])('finds nothing lost or repeated on %s', { timeout: 240_000 }, async (store) => {
    const report = await audit({ store, seed: 1, rounds: 1 });
    expect(report.violations).toEqual([]);
    expect(report.states.SUCCEEDED).toBeGreaterThan(0);
    for (const count of ['callbacks', 'children', 'blocked', 'spans', 'runs'])
      expect(report[count], count).toBeGreaterThan(0);
  });
});
