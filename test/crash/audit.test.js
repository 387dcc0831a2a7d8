import { existsSync } from 'node:fs';
import { expect, test } from 'vitest';
import { postgresFolder } from '../support/postgres.js';
import { canRun, describeWith } from '../support/programs.js';
import { audit } from './audit.js';
import { describeFinding } from './describe.js';
import { FAULTS } from './faults.js';

const hasTools = existsSync('/proc/uptime') && canRun('prlimit', '--version') && canRun('setsid', '--version');

describeWith('PostgreSQL or util-linux', postgresFolder && hasTools, 'the crash audit', () => {
  test.for(['sqlite', 'postgres'])(
    'finds nothing lost or repeated on %s',
    { timeout: 300_000 },
    async (store, { signal }) => {
      const { summary, violations, evidence } = await audit({ store, seed: 1, rounds: 1, signal });
      expect(violations.map((violation) => describeFinding(violation, evidence)).join('\n\n')).toBe('');
      const kinds = Object.keys(FAULTS).filter((kind) => store === 'postgres' || !FAULTS[kind].needsCluster);
      expect(Object.keys(summary.kinds).sort()).toEqual(kinds.sort());
      expect(summary.states.SUCCEEDED).toBeGreaterThan(0);
      for (const count of ['attemptsCutOff', 'callbacks', 'children', 'blocked', 'runs'])
        expect(summary[count], count).toBeGreaterThan(0);
    },
  );
});
