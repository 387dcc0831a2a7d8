import { defineConfig } from 'vitest/config';

// These start a process for nearly every step, and would take `.ci/run` past 15 minutes on two cores.
// `npm run test:all` includes them.
const LONG = [
  'test/cli/**',
  'test/engine/batch-manual.test.js',
  'test/jobs/web-service/manual.test.js',
  'test/metadata/versions.test.js',
  'test/store/moving.test.js',
];

export default defineConfig(({ mode }) => ({
  test: {
    include: ['test/**/*.test.js'],
    exclude: mode === 'all' ? [] : LONG,
    globalSetup: 'test/support/global-setup.js',
    setupFiles: 'test/support/each-file.js',
    testTimeout: 60_000,
    hookTimeout: 90_000,
    // Most of a test's time is spent waiting for a server, so even two cores can keep three files going.
    maxWorkers: 3,
    expect: { requireAssertions: true, poll: { timeout: 20_000, interval: 20 } },
    // Tests run the built code, loaded as Node.js itself loads it.
    server: { deps: { external: [/\/dist\//] } },
  },
}));
