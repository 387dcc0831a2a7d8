import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { SECOND, systemClock, within } from '../../base/clock.js';
import type { JobRun } from '../../engine/executor.js';
import { stopInTwoSteps } from '../stopping.js';
import type { Account } from './account.js';

export interface Launch {
  program: string;
  args: string[];
  cwd: string;
  env: Record<string, string>;
  account?: Account;
  /** A file for stdout and stderr. With none they go straight to the request's log. */
  logFile?: number;
  killSeconds: number;
}

export type Exit = { code: number } | { signal: string };

/** Runs a program as the leader of a process group of its own, so that a stop reaches all that it has started. */
export async function runProcess(run: Pick<JobRun, 'log' | 'onStop' | 'stopReason'>, launch: Launch): Promise<Exit> {
  const { program, args, cwd, env, logFile = 'pipe' } = launch;
  const child = spawn(program, args, {
    cwd,
    env,
    uid: launch.account?.uid,
    gid: launch.account?.gid,
    detached: true,
    stdio: ['ignore', logFile, logFile],
  });
  const closed = new Promise((resolve) => child.once('close', resolve));
  const exited = new Promise<Exit>((resolve) =>
    child.once('exit', (code, signal) => resolve(signal ? { signal } : { code: code ?? 0 })),
  );
  await once(child, 'spawn');
  const pipes = [child.stdout, child.stderr];
  for (const pipe of pipes) pipe?.on('data', (chunk: Buffer) => run.log(chunk));

  const signalGroup = (signal: NodeJS.Signals): void => {
    try {
      process.kill(-(child.pid as number), signal);
    } catch {
      // The group has ended already.
    }
  };
  const endWatch = stopInTwoSteps(
    run,
    launch.killSeconds,
    () => signalGroup('SIGTERM'),
    () => signalGroup('SIGKILL'),
  );
  const exit = await exited;
  // A process left in the background may hold the pipes open for ever.
  await within(systemClock, run.stopReason ? launch.killSeconds * SECOND : SECOND, closed);
  endWatch();
  if (run.stopReason) signalGroup('SIGKILL');
  for (const pipe of pipes) pipe?.destroy();
  return exit;
}
