import { spawnSync } from 'node:child_process';
import { describe, test } from 'vitest';

export function canRun(command, ...args) {
  return spawnSync(command, args, { stdio: 'ignore' }).status === 0;
}

/** `describe` for a suite that needs an outside program. Without it the suite is skipped with a notice, or fails in CI. */
export function describeWith(program, isPresent, name, body) {
  if (isPresent) return describe(name, body);
  const notice = `${name}: ${program} is missing. .ci/run lists the packages that tests need.`;
  if (process.env.CI === 'true') {
    return test(name, () => {
      throw new Error(notice);
    });
  }
  process.stderr.write(`SKIPPED ${notice}\n`);
  return describe.skip(name, body);
}
