import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'vitest';
import { createHome } from './home.js';

/** Source for the top of a test module: `mark` notes a line for the test, and `gate` waits until the test opens it. */
export const MODULE_TOOLS = `
  import { appendFileSync, existsSync } from 'node:fs';
  import { setTimeout as sleep } from 'node:timers/promises';
  const mark = (context, line) => appendFileSync(context.parameters.dir + '/marks', line + '\\n');
  const gate = async (context) => { while (!existsSync(context.parameters.dir + '/open')) await sleep(10); };
`;

/** The same for a shell script, whose first argument is the folder. */
export const SHELL_TOOLS =
  'mark() { echo "$*" >> "$dir/marks"; }; gate() { while [ -d "$dir" ] && [ ! -e "$dir/open" ]; do sleep 0.02; done; }; dir=$1\n';

/** A folder through which a test and its job signal each other. Submit `dir` as a parameter. */
export function meetingPlace() {
  const dir = createHome();
  const marks = () =>
    existsSync(join(dir, 'marks')) ? readFileSync(join(dir, 'marks'), 'utf8').split('\n').slice(0, -1) : [];
  return {
    dir,
    marks,
    open: () => writeFileSync(join(dir, 'open'), ''),
    /** Waits for the mark with this index. */
    async mark(index = 0) {
      await expect.poll(() => marks().length).toBeGreaterThan(index);
      return marks()[index];
    },
  };
}
