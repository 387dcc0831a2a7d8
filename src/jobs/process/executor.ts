import type { Executor, JobRun } from '../../engine/executor.js';
import type { Outcome } from '../../model/outcome.js';
import { withUnstoredOutput } from '../../model/outputs.js';
import { placeOf, WorkFolder } from '../../runner/process/work-folder.js';
import type { Settings } from '../../settings/schema.js';
import type { LocalJobs } from '../local/local-jobs.js';
import { accountOf } from './account.js';
import { checkCommand, commandOf } from './command.js';
import { collectLog, collectOutput } from './leftovers.js';
import { inheritedVariables, missingFile, processWork, workRoot } from './work.js';

export function processExecutor({ home }: Settings, local: LocalJobs): Executor {
  const machine = { home, inherited: inheritedVariables() };

  /** A detached process leaves its log and output on disk. With an outcome it has ended, and its output is whole. */
  const collect = async <Ended extends Outcome | undefined>(run: JobRun, outcome: Ended): Promise<Ended | Outcome> => {
    const folder = new WorkFolder(placeOf(workRoot(home), run.request, await accountOf(run)));
    await collectLog(run, folder);
    const refusal = outcome && (await collectOutput(run, folder));
    return outcome && refusal !== undefined ? withUnstoredOutput(outcome, refusal) : outcome;
  };

  const afterExit = async (run: JobRun, outcome: Outcome): Promise<Outcome> => {
    if (!run.request.policy.detached) return outcome;
    const goesOn =
      outcome.status === 'SUCCESS' || outcome.status === 'ERROR_MANUAL_RECOVERY' || Boolean(outcome.interrupted);
    return (await collect(run, goesOn ? undefined : outcome)) ?? outcome;
  };

  return {
    check(_job, parameters, warn) {
      checkCommand(parameters, warn);
    },

    accept(parameters) {
      commandOf(parameters);
      return { outlivesNode: true, detached: parameters.system.flag('SYS_EXT_detached') };
    },

    lacks: (parameters) => missingFile(machine, parameters),

    hooks: () => Promise.resolve({ onEvent: true }),

    async execute(run) {
      const work = processWork(machine, run, await accountOf(run));
      return afterExit(run, await local.execute(run, { process: work }));
    },

    resume: async (run) => afterExit(run, await local.resume(run, 'process')),

    onEvent: (run, { status, message }) => collect(run, status === 'UPDATE' ? undefined : { status, message }),

    collect: async (run) => void (await collect(run, { status: 'SUCCESS' })),
  };
}
