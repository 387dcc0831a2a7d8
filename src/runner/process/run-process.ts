import { spawn, type ChildProcess } from 'node:child_process';
import { once } from 'node:events';
import { closeSync, openSync } from 'node:fs';
import { SECOND, systemClock, within } from '../../base/clock.js';
import { isDiskFull, messageOf } from '../../base/errors.js';
import type { Outcome } from '../../model/outcome.js';
import { withUnstoredOutput } from '../../model/outputs.js';
import { notBegun, type Job } from '../job.js';
import { identify, MARKER, ProcessTree, withSurvivors } from '../process-tree.js';
import type { Ending, ProcessWork } from '../protocol.js';
import { outcomeOfExit, outcomeOfFailedStart, type Exit } from './exit.js';
import { WorkFolder } from './work-folder.js';

const STDERR_BYTES = 4096;

export async function runProcess(job: Job, work: ProcessWork): Promise<Ending> {
  const folder = new WorkFolder(work.folder);
  if (!(await job.untilDone(() => create(folder)))) return notBegun(job);
  const outcome = await launch(job, work, folder);
  // What a detached process leaves is collected when it reports.
  return { outcome: job.terms.detached ? outcome : await collectOutput(job, folder, outcome), interrupted: false };
}

function create(folder: WorkFolder): boolean {
  try {
    folder.create();
    return true;
  } catch (error) {
    if (isDiskFull(error) && !folder.place.account) return false;
    throw error;
  }
}

async function launch(job: Job, work: ProcessWork, folder: WorkFolder): Promise<Outcome> {
  let child;
  try {
    child = start(job, work, folder);
    if (child.pid === undefined) throw (await once(child, 'error'))[0];
  } catch (error) {
    return outcomeOfFailedStart(work, error);
  }
  return watch(job, work, child, child.pid);
}

/** The process leads a session of its own, so that no terminal's Ctrl-C reaches it. */
function start({ key, terms }: Job, { program, args, cwd, env }: ProcessWork, folder: WorkFolder): ChildProcess {
  const { uid, gid } = folder.place.account ?? {};
  const log = terms.detached ? openSync(folder.logFile, 'a', 0o600) : 'pipe';
  try {
    return spawn(program, args, {
      cwd,
      env: { ...env, [MARKER]: key },
      uid,
      gid,
      detached: true,
      stdio: ['ignore', log, log],
    });
  } finally {
    if (log !== 'pipe') closeSync(log);
  }
}

async function watch(job: Job, work: ProcessWork, child: ChildProcess, pid: number): Promise<Outcome> {
  const leader = identify(pid);
  job.note({ process: leader });
  const pipes = readPipes(job, child);
  let clearing: Promise<number[]> | undefined;
  const clear = (): Promise<number[]> => (clearing ??= new ProcessTree(job.key, leader).end(() => job.forceAt));
  const exit = await new Promise<Exit | undefined>((resolve) => {
    child.once('exit', (code, signal) => resolve(signal ? { signal } : { code: code ?? 0 }));
    job.onStop(() => void clear().then((survivors) => survivors.includes(pid) && resolve(undefined)));
  });
  const outcome = outcomeOfExit(work, exit, job.stopReason);
  job.note({ reached: outcome });
  if (outcome.status === 'ERROR' && job.terms.willRetry) {
    job.beginClearing();
    void clear();
  }
  await clearing;
  const detail = await pipes.finish();
  return withSurvivors(outcome.status === 'SUCCESS' ? outcome : { ...outcome, detail }, (await clearing) ?? []);
}

/** Both pipes go to the log. `finish` resolves with the last lines of stderr. */
function readPipes(job: Job, child: ChildProcess): { finish(): Promise<string | undefined> } {
  const { stdout, stderr } = child;
  const closed = new Promise((resolve) => child.once('close', resolve));
  let errors = Buffer.alloc(0);
  stdout?.on('data', (chunk: Buffer) => job.log(chunk));
  stderr?.on('data', (chunk: Buffer) => {
    job.log(chunk);
    errors = Buffer.concat([errors, chunk]).subarray(-STDERR_BYTES);
  });
  return {
    async finish() {
      // A process left in the background may hold the pipes open for ever.
      await within(systemClock, SECOND, closed);
      stdout?.destroy();
      stderr?.destroy();
      return String(errors).trimEnd().split('\n').slice(-10).join('\n') || undefined;
    },
  };
}

/** Puts the files of the output folder into the journal. One that is refused does not keep the others out. */
export async function collectOutput(job: Job, folder: WorkFolder, outcome: Outcome): Promise<Outcome> {
  let refusal: unknown;
  const files = await folder.outputFiles().catch((error: unknown) => ((refusal = error), []));
  for (const file of files) {
    try {
      job.addFile(file);
    } catch (error) {
      refusal ??= error;
    }
  }
  if (refusal === undefined) return outcome;
  job.note({ keepsFolder: true });
  job.log(`The output was not stored in full: ${messageOf(refusal)}\nIt stays in ${folder.output} for a day.\n`);
  return withUnstoredOutput(outcome, messageOf(refusal));
}
