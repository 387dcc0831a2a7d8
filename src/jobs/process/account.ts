import { execFile } from 'node:child_process';
import { promisify } from 'node:util';
import { SetupError } from '../../base/errors.js';
import { quote } from '../../base/text.js';
import type { JobRun } from '../../engine/executor.js';
import type { Account } from '../../runner/process/work-folder.js';

/** The user that the job's credential names, unless that is whom this process runs as anyway. */
export async function accountOf(run: JobRun): Promise<Account | undefined> {
  const credential = run.parameters.system.text('SYS_EXT_credential');
  if (credential === undefined) return undefined;
  const { user } = await run.credential(credential);
  if (user === undefined) throw new SetupError(`The credential ${credential} has no user for the process to run as.`);
  return accountNamed(user);
}

export async function accountNamed(name: string): Promise<Account | undefined> {
  // `id` asks the system's own name service, so it knows users from LDAP too.
  const idOf = async (flag: string): Promise<number> =>
    Number((await promisify(execFile)('id', [flag, '--', name])).stdout);
  const [uid, gid] = await Promise.all([idOf('-u'), idOf('-g')]).catch(() => {
    throw new SetupError(`This machine has no user ${quote(name)}.`);
  });
  if (uid === process.getuid?.()) return undefined;
  if (process.getuid?.() !== 0)
    throw new SetupError(`Only root can run a job as ${name}, and essd does not run as root.`);
  return { name, uid, gid };
}
