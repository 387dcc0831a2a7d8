import { existsSync, readdirSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { DAY, SECOND, systemClock, within } from '../base/clock.js';
import { messageOf, NotAllowedError, NotFoundError, SetupError } from '../base/errors.js';
import type { Logger } from '../base/logger.js';
import { didYouMean, quote } from '../base/text.js';
import type { Executor, JobRun } from '../engine/executor.js';
import { HttpError } from '../http/http-error.js';
import { moduleExecutor } from '../jobs/module/executor.js';
import { ModuleHost } from '../jobs/module/host.js';
import { checkCommand } from '../jobs/process/command.js';
import { processExecutor } from '../jobs/process/executor.js';
import type { Order } from '../jobs/remote/protocol.js';
import type { Outcome } from '../model/outcome.js';
import { JobParameters } from '../model/parameters/job-parameters.js';
import type { Settings } from '../settings/schema.js';
import { AgentRun } from './agent-run.js';
import { Journal } from './journal.js';

/** The jobs on one agent. They run through the server's own executors. */
export class JobHost {
  private readonly root: string;
  private readonly modules: ModuleHost;
  private readonly executors: Record<'module' | 'command', Executor<JobRun>>;
  private readonly running = new Map<string, { run: AgentRun; journal: Journal; done: Promise<void> }>();
  private stopping = false;

  constructor(
    private readonly settings: Settings,
    private readonly logger: Logger,
  ) {
    this.root = join(settings.home, 'data', 'agent');
    this.modules = new ModuleHost(settings, logger);
    this.executors = { module: moduleExecutor(this.modules), command: processExecutor(settings) };
    for (const [name, { line }] of Object.entries(settings.agent.commands)) checkLine(name, line);
  }

  start(key: string, order: Order): void {
    const journal = new Journal(join(this.root, key));
    if (journal.exists) return;
    if (this.stopping) throw new HttpError(409, 'The agent is stopping.');
    const run = new AgentRun(order, this.ownParameters(order), journal, this.settings);
    journal.create(order);
    this.running.set(key, {
      run,
      journal,
      done: this.perform(run, journal, order).finally(() => this.running.delete(key)),
    });
  }

  /** A job that is on disk with no ending, and is not running here, was cut off when the agent last stopped. */
  find(key: string): { run?: AgentRun; journal: Journal } {
    const known = this.running.get(key);
    if (known) return known;
    const journal = new Journal(join(this.root, key));
    if (!journal.exists)
      throw new NotFoundError(
        'The agent does not know this job. Its data folder was replaced, or the result was kept for longer than agent.keepDays.',
      );
    if (journal.hasEnded()) return { journal };
    const outcome = journal.isCommand
      ? ({
          status: 'ERROR_MANUAL_RECOVERY',
          message: 'The agent stopped while it ran the command, which may still be running or may have ended.',
        } as const)
      : ({ status: 'ERROR', message: 'The agent stopped while it ran the job.' } as const);
    journal.append({ outcome, interrupted: true });
    return { journal };
  }

  forget(key: string): void {
    if (!this.running.has(key)) new Journal(join(this.root, key)).remove();
  }

  /** Clears away the results that no server has come for. */
  sweep(): void {
    const keys = existsSync(this.root) ? readdirSync(this.root) : [];
    const changedAt = (key: string): number =>
      statSync(join(this.root, key, 'events'), { throwIfNoEntry: false })?.mtimeMs ?? 0;
    for (const key of keys.filter((one) => changedAt(one) < Date.now() - this.settings.agent.keepDays * DAY))
      this.forget(key);
  }

  async stop(): Promise<void> {
    const { shutdownSeconds, killSeconds } = this.settings.jobs;
    const allDone = (): Promise<unknown> => Promise.all([...this.running.values()].map(({ done }) => done));
    this.stopping = true;
    await within(systemClock, shutdownSeconds * SECOND, allDone());
    for (const { run } of this.running.values()) run.stop('shutdown');
    await within(systemClock, (killSeconds + 5) * SECOND, allDone());
    this.modules.close();
  }

  private ownParameters({ module = '', command, runAs }: Order): Record<string, string> {
    if (command === undefined) {
      if (runAs !== undefined)
        throw new NotAllowedError(
          'Only a command can run as another user. Take SYS_EXT_credential out of the definition.',
        );
      this.modules.locate(module);
      return { SYS_className: module };
    }
    const { commands } = this.settings.agent;
    const allowed = Object.hasOwn(commands, command) ? commands[command] : undefined;
    if (!allowed)
      throw new NotAllowedError(
        `The command ${quote(command)} is not in the agent's setting agent.commands.${didYouMean(command, Object.keys(commands))}`,
      );
    if (runAs !== undefined && !allowed.users.includes(runAs))
      throw new NotAllowedError(
        `The command ${command} may not run as ${quote(runAs)}: see its users in agent.commands.`,
      );
    return {
      SYS_cmdLine: allowed.line,
      SYS_environmentVariables: allowed.environment ?? '',
      SYS_workDirectoryRoot: allowed.folder ?? '',
      SYS_EXT_credential: runAs ?? '',
    };
  }

  private async perform(
    run: AgentRun,
    journal: Journal,
    { hook, command, requestId, submitter }: Order,
  ): Promise<void> {
    const executor = this.executors[command === undefined ? 'module' : 'command'];
    let outcome: Outcome | undefined;
    try {
      outcome = await (hook === 'cancel' ? executor.cancel?.(run) : executor.execute(run));
    } catch (error) {
      outcome = { status: 'ERROR', message: messageOf(error) };
    }
    // A job that was told to stop may return as if all were well.
    const interrupted = run.stopReason === 'shutdown';
    if (interrupted) outcome = { status: 'ERROR', message: 'The job was stopped because the agent shut down.' };
    run.isOver = true;
    this.logger.info({ requestId, submitter, status: outcome?.status }, 'A job has ended.');
    try {
      journal.append({ outcome: outcome && { status: outcome.status, message: outcome.message }, interrupted });
    } catch (error) {
      this.logger.error({ err: error, requestId }, 'An outcome could not be stored.');
    }
  }
}

function checkLine(name: string, value: string): void {
  const declared = new Map([['SYS_cmdLine', { name: 'SYS_cmdLine', type: 'STRING', value } as const]]);
  try {
    checkCommand(
      new JobParameters(declared, [], {
        environment: { applications: {}, variables: {} },
        application: '',
        builtIn: () => undefined,
      }),
    );
  } catch (error) {
    throw new SetupError(`agent.commands.${name}: ${messageOf(error)}`);
  }
}
