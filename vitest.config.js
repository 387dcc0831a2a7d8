import { defineConfig } from 'vitest/config';

export default defineConfig({
  test: {
    include: ['test/**/*.test.js'],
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
});
