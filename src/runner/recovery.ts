import { readFileSync, rmSync } from 'node:fs';
import { isJobsOwn, type Outcome } from '../model/outcome.js';
import type { Job } from './job.js';
import type { Reply } from './module/call.js';
import { REPLY_SUFFIX } from './module/host-protocol.js';
import { outcomeOfExecute } from './module/outcome.js';
import { BOOT, CAN_SEE_PROCESSES, ProcessTree, withSurvivors } from './process-tree.js';
import { collectOutput } from './process/run-process.js';
import { WorkFolder } from './process/work-folder.js';
import type { Ending } from './protocol.js';

/** Ends a job whose runner has died under it: stops what can be found of it, and says what is known. */
export async function recoverJob(job: Job): Promise<Ending> {
  const { waits, process: leader, reached, isProcess, folder, detached } = job.journal.notes;
  if (waits)
    return { outcome: { status: 'ERROR', message: 'The job never began.', notBegun: true }, interrupted: true };
  const tree = new ProcessTree(job.key, leader, false);
  const wasRunning = tree.find().length > 0;
  job.beginClearing();
  // What a job that ended well has left in the background is meant to stay.
  const survivors = reached && isJobsOwn(reached) ? [] : await tree.end(() => job.forceAt);
  const known = reached ?? (isProcess ? undefined : leftByHost(job));
  const outcome = withSurvivors(known ?? unknownOutcome(job, wasRunning), survivors);
  return {
    outcome: folder && !detached ? await collectOutput(job, new WorkFolder(folder), outcome) : outcome,
    interrupted: !known && survivors.length === 0,
  };
}

/** The outcome of a module that has come to its own end, although nobody was there to hear it. */
function leftByHost({ journal }: Job): Outcome | undefined {
  const path = journal.stem + REPLY_SUFFIX;
  try {
    const reply = JSON.parse(readFileSync(path, 'utf8')) as Reply;
    const outcome = outcomeOfExecute(reply, journal.notes.detached);
    if (outcome.mayHaveFinished)
      return {
        ...outcome,
        status: 'ERROR',
        message:
          'The runner died, and the module returned no status when it was told to stop. It may have finished, and is not retried.',
      };
    return reply.stopped && !isJobsOwn(outcome) ? undefined : { ...outcome, stoppedBy: null };
  } catch {
    return undefined;
  } finally {
    rmSync(path, { force: true });
  }
}

function unknownOutcome({ journal }: Job, wasRunning: boolean): Outcome {
  const { process: leader, isProcess } = journal.notes;
  const event = leader && leader.boot !== BOOT ? 'The machine was restarted' : 'The runner died';
  const start = `${event} while the job ran${leader ? ` as process ${leader.pid}` : ''}.`;
  if (!CAN_SEE_PROCESSES || (isProcess && !leader && !wasRunning))
    return { status: 'ERROR_MANUAL_RECOVERY', message: `${start} It may still be running, or may have ended.` };
  if (!isProcess) return { status: 'ERROR', message: `${start} The module had not finished.`, stoppedBy: null };
  const fate = wasRunning ? 'It was still running, and has been stopped' : 'It is no longer running';
  return { status: 'ERROR_MANUAL_RECOVERY', message: `${start} ${fate}. Its exit code is unknown.`, stoppedBy: null };
}
