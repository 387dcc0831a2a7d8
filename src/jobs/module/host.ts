import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import type { Run } from '../../engine/executor.js';
import { NotFoundError, ValidationError } from '../../model/errors.js';
import { formatExecutionContext } from '../../model/execution-context.js';
import type { Logger } from '../../model/logger.js';
import { quote } from '../../model/text.js';
import type { Settings } from '../../settings/schema.js';
import { stopInTwoSteps } from '../stopping.js';
import { ModuleCall, threw, type Call, type Reply, type Services } from './call.js';
import { ThreadPool, type Running } from './thread-pool.js';

/** Like a Java class name. It has no slash and no `..`, so it cannot lead out of its folder. */
export function checkModuleName(name: string): void {
  if (!/^[\p{L}\p{N}_$-]+(\.[\p{L}\p{N}_$-]+)*$/u.test(name)) {
    throw new ValidationError(`${quote(name)} is not a module's name: write acme.Report for jobs/acme/Report.js.`);
  }
}

/** Finds the modules in the home and calls them, in a thread or in place. */
export class ModuleHost {
  private readonly threads: ThreadPool;
  private readonly urls = new Map<string, string>();

  constructor(
    private readonly settings: Settings,
    logger: Logger,
  ) {
    this.threads = new ThreadPool(settings, logger);
  }

  locate(name: string): string {
    const known = this.urls.get(name);
    if (known) return known;
    checkModuleName(name);
    const stem = join('jobs', ...name.split('.'));
    const file = ['.js', '.mjs', '.cjs']
      .map((extension) => join(this.settings.home, stem + extension))
      .find(existsSync);
    if (!file) throw new NotFoundError(`The module ${name} was not found: the home has no ${stem}.js or .mjs.`);
    this.urls.set(name, pathToFileURL(file).href);
    return this.locate(name);
  }

  /** Calls a function with the run's context. What it throws is in the reply, and its stack is in the request's log. */
  async call(run: Run, name: string, call: Pick<Call, 'hook' | 'args' | 'cancels'>): Promise<Reply> {
    const { request } = run;
    const job = {
      requestId: request.id,
      executionContext: formatExecutionContext(request),
      parameters: run.parameters.values(),
      resumed: request.pausedState !== null,
      pausedState: request.pausedState ?? undefined,
    };
    const running = this.start({ url: this.locate(name), job, ...call }, servicesOf(run), request.policy.lightweight);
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

function servicesOf(run: Run): Services {
  return {
    log: (text) => run.log(text),
    output: (name, { buffer, byteOffset, length }) => run.output(name, [Buffer.from(buffer, byteOffset, length)]),
    setParameter: (name, value) => run.setParameter(name, value),
  };
}
