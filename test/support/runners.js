import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { isAlive } from './processes.js';

const namesIn = (folder) => {
  try {
    return readdirSync(folder).map((name) => join(folder, name));
  } catch {
    return [];
  }
};

/** The process ids of the live runners of a home, by their `pid` files. */
export function runnersOf(home) {
  return namesIn(join(home, 'data/runner'))
    .flatMap(namesIn)
    .flatMap((folder) => {
      try {
        const pid = Number(readFileSync(join(folder, 'pid'), 'latin1'));
        // A runner that was killed leaves its file, and the id may be another process's by now.
        return readFileSync(`/proc/${pid}/cmdline`, 'utf8').includes(folder) ? pid : [];
      } catch {
        return [];
      }
    });
}

/** The journals that a home's runners still keep. */
export function journalsOf(home) {
  const files = namesIn(join(home, 'data/runner')).flatMap(namesIn).flatMap(namesIn);
  return files.filter((path) => path.endsWith('.journal'));
}

/** Has the runners stop their jobs and exit, as the manual tells an operator to. */
export async function stopRunners(homes) {
  const pids = homes.flatMap(runnersOf);
  for (const pid of pids) for (const signal of ['SIGCONT', 'SIGTERM']) send(pid, signal);
  for (let waited = 0; pids.some(isAlive) && waited < 20_000; waited += 20) await sleep(20);
}

function send(pid, signal) {
  try {
    process.kill(pid, signal);
  } catch {
    // It has exited by itself.
  }
}
