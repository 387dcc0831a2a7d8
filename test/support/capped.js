import { runInNewContext } from 'node:vm';
import { expect } from 'vitest';

const MOST_SECONDS = 30;
const MOST_MB = 256;

/** Caps a synchronous test's time and memory. Vitest's own time-out cannot end a loop that never yields. */
export function capped(body) {
  return (...values) => {
    const before = process.memoryUsage.rss();
    runInNewContext('run()', { run: () => body(...values) }, { timeout: MOST_SECONDS * 1000 });
    // The process's peak, so that memory which has been freed again counts too.
    const grown = (process.resourceUsage().maxRSS * 1024 - before) / 1e6;
    expect(grown, 'MB of memory').toBeLessThan(MOST_MB);
  };
}
