import {
  appendFileSync,
  existsSync,
  linkSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  rmSync,
  truncateSync,
} from 'node:fs';
import { join } from 'node:path';
import { JOURNAL_SUFFIX, type Ending } from '../runner/protocol.js';

const NEWLINE = 0x0a;

/**
 * An agent of release 0.1.0 kept a folder for each job in data/agent. Its file of events is a valid journal, with the same
 * positions, so a server goes on reading where it was. The folders become those of a runner that has exited.
 */
export function adoptOldJournals(home: string, runnerFolder: string): void {
  const root = join(home, 'data', 'agent');
  if (!existsSync(root)) return;
  mkdirSync(runnerFolder, { recursive: true, mode: 0o700 });
  for (const key of readdirSync(root).filter((name) => existsSync(join(root, name, 'kind')))) {
    closeJournal(join(root, key));
    for (const name of readdirSync(join(root, key)).filter((one) => one !== 'kind')) {
      const target = join(runnerFolder, name === 'events' ? key + JOURNAL_SUFFIX : `${key}.${name}`);
      if (!existsSync(target)) linkSync(join(root, key, name), target);
    }
  }
  rmSync(root, { recursive: true, force: true });
}

/** A job with no ending was cut off when that agent stopped. */
function closeJournal(folder: string): void {
  const file = join(folder, 'events');
  const text = readFileSync(file);
  const whole = text.subarray(0, text.lastIndexOf(NEWLINE) + 1);
  if (/"interrupted":(true|false)}\n$/.test(whole.toString('latin1', Math.max(0, whole.length - 40)))) return;
  const doubt = 'The agent stopped while it ran the command, which may still be running or may have ended.';
  const ending: Ending = {
    outcome:
      readFileSync(join(folder, 'kind'), 'utf8') === 'command'
        ? { status: 'ERROR_MANUAL_RECOVERY', message: doubt }
        : { status: 'ERROR', message: 'The agent stopped while it ran the job.' },
    interrupted: true,
  };
  truncateSync(file, whole.length);
  appendFileSync(file, `${JSON.stringify(ending)}\n`, { flush: true });
}
