import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { NotFoundError, ValidationError } from '../../base/errors.js';
import type { Logger } from '../../base/logger.js';
import { quote } from '../../base/text.js';
import type { JobRun } from '../../engine/executor.js';
import { formatExecutionContext } from '../../model/execution-context.js';
import type { Settings } from '../../settings/schema.js';
import { stopInTwoSteps } from '../stopping.js';
import { ModuleCall, threw, type Call, type Reply, type Services } from './call.js';
import { servicesOf } from './services.js';
import { ThreadPool, type Running } from './thread-pool.js';

/** Like a Java class name. It has no slash and no `..`, so it cannot lead out of its folder. */
export function checkModuleName(name: string): void {
  if (!/^[\p{L}\p{N}_$-]+(\.[\p{L}\p{N}_$-]+)*$/u.test(name)) {
    throw new ValidationError(`${quote(name)} is not a module's name: write acme.Report for jobs/acme/Report.js.`);
  }
}

type Folder = 'jobs' | 'actions';

/** Finds the modules in the home and calls them, in a thread or in place. */
export class ModuleHost {
  private readonly threads: ThreadPool;
  private readonly urls = { jobs: new Map<string, string>(), actions: new Map<string, string>() };

  constructor(
    private readonly settings: Settings,
    logger: Logger,
  ) {
    this.threads = new ThreadPool(settings, logger);
  }

  locate(name: string, folder: Folder = 'jobs'): string {
    const known = this.urls[folder].get(name);
    if (known) return known;
    checkModuleName(name);
    const stem = join(folder, ...name.split('.'));
    const file = ['.js', '.mjs', '.cjs']
      .map((extension) => join(this.settings.home, stem + extension))
      .find(existsSync);
    if (!file) throw new NotFoundError(`The module ${name} was not found: the home has no ${stem}.js or .mjs.`);
    this.urls[folder].set(name, pathToFileURL(file).href);
    return this.locate(name, folder);
  }

  /** Calls a function with the run's context. What it throws is in the reply, and its stack is in the request's log. */
  async call(
    run: JobRun,
    name: string,
    call: Pick<Call, 'hook' | 'args' | 'cancels'>,
    folder: Folder = 'jobs',
  ): Promise<Reply> {
    const { request } = run;
    const job = {
      requestId: request.id,
      executionContext: formatExecutionContext(request),
      parameters: run.parameters.values(),
      resumed: request.pausedState !== null,
      pausedState: request.pausedState ?? undefined,
      submitter: request.submitter,
      traceparent: request.traceparent ?? undefined,
    };
    const inPlace = request.policy.lightweight && folder === 'jobs';
    const running = this.start({ url: this.locate(name, folder), job, ...call }, servicesOf(run), inPlace);
    const endWatch = stopInTwoSteps(
      run,
      this.settings.jobs.killSeconds,
      () => running.ask(),
      () => running.force(),
    );
    const reply = await running.reply;
    endWatch();
    if (reply.kind === 'threw' && !run.stopReason) run.log(`${reply.stack ?? reply.message}\n`);
    return reply;
  }

  start(call: Call, services: Services, lightweight = false): Running {
    if (!lightweight) return this.threads.start(call, services);
    const moduleCall = new ModuleCall(call, services);
    let finish: (reply: Reply) => void;
    const reply = new Promise<Reply>((resolve) => void moduleCall.run().then((finish = resolve)));
    // Code on this thread cannot be ended, only left behind.
    return { reply, ask: () => moduleCall.stop(), force: () => finish(threw('The job did not stop when asked.')) };
  }

  close(): void {
    this.threads.close();
  }
}
