import { existsSync } from 'node:fs';
import { open } from 'node:fs/promises';
import { join, resolve } from 'node:path';
import { codeOf, messageOf } from '../../base/errors.js';
import type { Executor, JobRun } from '../../engine/executor.js';
import { formatExecutionContext } from '../../model/execution-context.js';
import type { Outcome } from '../../model/outcome.js';
import { nlsVariables } from '../../model/parameters/submit-helpers.js';
import type { Settings } from '../../settings/schema.js';
import { accountOf } from './account.js';
import { checkCommand, commandOf } from './command.js';
import { runProcess, type Exit } from './spawn.js';
import { WorkFolder } from './work-folder.js';

/** All that a process inherits. The server's other variables may be secrets. */
const INHERITED = /^(PATH|LANG|LANGUAGE|LC_\w+|TZ)$/;

export function workRoot({ home }: Pick<Settings, 'home'>): string {
  return join(home, 'data', 'work');
}

export function processExecutor(settings: Settings): Executor<JobRun> {
  const folderOf = async (run: JobRun): Promise<WorkFolder> =>
    new WorkFolder(workRoot(settings), run.request, await accountOf(run));
  return {
    check(_job, parameters) {
      checkCommand(parameters);
    },

    accept(parameters) {
      commandOf(parameters);
      return { outlivesNode: true, detached: parameters.system.flag('SYS_EXT_detached') };
    },

    // A detached process leaves its log and output on disk, and they are collected when it reports.
    hooks: () => Promise.resolve({ onEvent: true }),

    async execute(run) {
      const folder = await folderOf(run);
      await folder.create();
      const outcome = await launch(run, folder, settings);
      if (!run.request.policy.detached) return collect(run, folder, outcome);
      await folder.collectLog(run, settings.limits.logBytes);
      return outcome.status === 'SUCCESS' ? outcome : collect(run, folder, outcome);
    },

    async onEvent(run, { status, message }) {
      const folder = await folderOf(run);
      await folder.collectLog(run, settings.limits.logBytes);
      return status === 'UPDATE' ? undefined : collect(run, folder, { status, message });
    },
  };
}

async function launch(run: JobRun, folder: WorkFolder, { home, jobs }: Settings): Promise<Outcome> {
  const { request, parameters } = run;
  const { program, args, variables } = commandOf(parameters);
  const root = parameters.system.text('SYS_workDirectoryRoot');
  const cwd = root ? resolve(home, root) : folder.cwd;
  if (!existsSync(cwd))
    return { status: 'ERROR', message: `The folder ${root} in SYS_workDirectoryRoot does not exist.` };
  const env = {
    ...(Object.fromEntries(Object.entries(process.env).filter(([name]) => INHERITED.test(name))) as Record<
      string,
      string
    >),
    ...nlsVariables((name) => parameters.value(name)),
    ...(request.traceparent !== null && { TRACEPARENT: request.traceparent }),
    ...variables,
    ...(folder.account && { USER: folder.account.name, LOGNAME: folder.account.name }),
    ESS_SUBMITTER: request.submitter,
    ESS_REQUEST_ID: String(request.id),
    ESS_REQUEST_HANDLE: request.handle ?? '',
    ESS_EXECUTION_CONTEXT: formatExecutionContext(request),
    ESS_OUTPUT_WORK_DIR: folder.output,
  };
  const log = request.policy.detached ? await open(folder.logFile, 'a', 0o600) : undefined;
  try {
    const path = program.includes('/') ? resolve(home, program) : program;
    return outcomeOf(
      run,
      await runProcess(run, {
        program: path,
        args,
        cwd,
        env,
        account: folder.account,
        logFile: log?.fd,
        killSeconds: jobs.killSeconds,
      }),
    );
  } catch (error) {
    const reasons: Record<string, string> = {
      ENOENT: 'it was not found',
      EACCES: 'it is not executable',
      E2BIG: 'its arguments are too long',
    };
    return {
      status: 'ERROR',
      message: `The program ${program} could not be started: ${reasons[codeOf(error) ?? ''] ?? messageOf(error)}.`,
    };
  } finally {
    await log?.close();
  }
}

function outcomeOf({ parameters: { system }, stopReason }: JobRun, exit: Exit): Outcome {
  const message =
    'code' in exit ? `The process exited with code ${exit.code}.` : `The process was ended by ${exit.signal}.`;
  const code = 'code' in exit ? exit.code : undefined;
  if (code === system.number('SYS_successExitCode', 0)) return { status: 'SUCCESS' };
  if (code === system.number('SYS_warningExitCode', 3)) return { status: 'WARNING', message };
  if (code === system.number('SYS_bizErrorExitCode', 4)) return { status: 'BIZ_ERROR', message };
  if (stopReason) return { status: 'CANCEL' };
  return { status: 'ERROR', message, cause: code === undefined ? 'PROCESS_KILLED' : undefined };
}

/** The job's work is done whether or not its files fit, so a failure here is a warning and never a retry. */
async function collect(run: JobRun, folder: WorkFolder, outcome: Outcome): Promise<Outcome> {
  try {
    await folder.collectOutput(run);
    await folder.remove();
    return outcome;
  } catch (error) {
    const message = `The output was not stored in full: ${messageOf(error)}`;
    run.log(`${message}\nIt stays in ${folder.output} on node ${run.request.node} for a day.\n`);
    return outcome.status === 'SUCCESS' ? { status: 'WARNING', message } : outcome;
  }
}
