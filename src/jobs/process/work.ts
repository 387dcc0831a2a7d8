import { existsSync } from 'node:fs';
import { basename, isAbsolute, join, resolve } from 'node:path';
import { ValidationError } from '../../base/errors.js';
import type { JobRun } from '../../engine/executor.js';
import { formatExecutionContext } from '../../model/execution-context.js';
import type { JobParameters } from '../../model/parameters/job-parameters.js';
import { nlsVariables } from '../../model/parameters/submit-helpers.js';
import { placeOf, WorkFolder, type Account } from '../../runner/process/work-folder.js';
import type { ProcessWork } from '../../runner/protocol.js';
import { commandOf, type Command } from './command.js';

// From a request to what a runner needs for starting its process, on a server or on an agent.

/** All that a process inherits. The server's other variables may be secrets. */
const INHERITED = /^(PATH|LANG|LANGUAGE|LC_\w+|TZ)$/;
const SHELL = /^(ba|da|k|mk|z|a)?sh$/;
const INTERPRETER = /^(python[\d.]*|node|perl|ruby|php)$/;

export function workRoot(home: string): string {
  return join(home, 'data', 'work');
}

export function inheritedVariables(): Record<string, string> {
  return Object.fromEntries(Object.entries(process.env).filter(([name]) => INHERITED.test(name))) as Record<
    string,
    string
  >;
}

export interface Machine {
  home: string;
  inherited: Record<string, string>;
}

export function processWork(
  { home, inherited }: Machine,
  { request, parameters }: Pick<JobRun, 'request' | 'parameters'>,
  account: Account | undefined,
): ProcessWork {
  const { system } = parameters;
  const command = commandOf(parameters);
  const folder = new WorkFolder(placeOf(workRoot(home), request, account));
  const root = system.text('SYS_workDirectoryRoot');
  const cwd = root ? resolve(home, root) : folder.cwd;
  if (root && !existsSync(cwd))
    throw new ValidationError(`The folder ${root} in SYS_workDirectoryRoot does not exist.`);
  const env = {
    ...inherited,
    ...nlsVariables((name) => parameters.value(name)),
    ...(request.traceparent !== null && { TRACEPARENT: request.traceparent }),
    ...(request.tracestate !== null && { TRACESTATE: request.tracestate }),
    ...command.variables,
    ...(account && { USER: account.name, LOGNAME: account.name }),
    ESS_SUBMITTER: request.submitter,
    ESS_REQUEST_ID: String(request.id),
    ESS_REQUEST_HANDLE: request.handle ?? '',
    ESS_EXECUTION_CONTEXT: formatExecutionContext(request),
    ESS_OUTPUT_WORK_DIR: folder.output,
  };
  const exitCodes = {
    success: system.number('SYS_successExitCode', 0),
    warning: system.number('SYS_warningExitCode', 3),
    bizError: system.number('SYS_bizErrorExitCode', 4),
  };
  const [{ program: name, args }, program] = [command, pathOf(home, command)];
  const script = SHELL.test(basename(name)) ? scriptOf(command) : isAbsolute(program) ? program : undefined;
  return { name, program, args, env, cwd, folder: folder.place, script, exitCodes };
}

/** The program or script of a command line that this machine does not have. */
export function missingFile({ home, inherited }: Machine, parameters: JobParameters): string | undefined {
  const command = commandOf(parameters);
  const program = pathOf(home, command);
  const folders = (command.variables.PATH ?? inherited.PATH ?? '/usr/bin:/bin').split(':');
  const candidates = isAbsolute(program) ? [program] : folders.map((folder) => join(folder, program));
  if (!candidates.some(existsSync)) return `the program ${command.program}`;
  const runsScript = SHELL.test(basename(program)) || INTERPRETER.test(basename(program));
  const script = runsScript ? scriptOf(command) : undefined;
  return script === undefined || existsSync(script) ? undefined : `the script ${script}`;
}

function pathOf(home: string, { program }: Command): string {
  return program.includes('/') ? resolve(home, program) : program;
}

/** The first word after an interpreter's plain options, if it is a whole path. */
function scriptOf({ args }: Command): string | undefined {
  const word = args.find((arg) => !/^-[abd-zA-Z]+$/.test(arg));
  return word !== undefined && isAbsolute(word) ? word : undefined;
}
