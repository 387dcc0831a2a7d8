import { Worker } from 'node:worker_threads';
import { SECOND } from '../../base/clock.js';
import { codeOf, messageOf } from '../../base/errors.js';
import type { Logger } from '../../base/logger.js';
import type { Settings } from '../../settings/schema.js';
import { threw, type Call, type Reply, type Services } from './call.js';
import type { FromThread, ThreadOptions, ToThread } from './messages.js';

/** A call that is under way. */
export interface Running {
  reply: Promise<Reply>;
  ask(): void;
  force(): void;
}

const ENTRY = new URL('./thread.js', import.meta.url);
const IDLE_LIFE = 60 * SECOND;
const MOST_LINGERING = 32;

interface Thread {
  worker: Worker;
  /** Of the latest call. */
  services?: Services;
  finish?: (reply: Reply) => void;
  idleTimer?: NodeJS.Timeout;
}

/**
 * Worker threads for modules, one call at a time in each. A thread in which a job has left a timer or a socket is
 * never lent again, so that what the leftover does later cannot fail another job. No general pool offers that.
 */
export class ThreadPool {
  private readonly all = new Set<Thread>();
  private readonly idle = new Set<Thread>();
  private readonly lingering = new Set<Thread>();

  constructor(
    private readonly settings: Pick<Settings, 'jobs' | 'limits'>,
    private readonly logger: Logger,
  ) {}

  start(call: Call, services: Services): Running {
    const thread = [...this.idle].at(-1) ?? this.spawn();
    const send = (message: ToThread): void => thread.worker.postMessage(message);
    this.idle.delete(thread);
    clearTimeout(thread.idleTimer);
    thread.services = services;
    const reply = new Promise<Reply>((resolve) => (thread.finish = resolve));
    const { finish } = thread;
    send({ call });
    return {
      reply,
      ask: () => thread.finish === finish && send({ stop: true }),
      force: () =>
        thread.finish === finish &&
        this.kill(thread, threw('The job did not stop when asked, so its thread was ended.')),
    };
  }

  close(): void {
    for (const thread of this.all) this.kill(thread, threw('The server shut down.'));
  }

  private spawn(): Thread {
    const worker = new Worker(ENTRY, {
      workerData: { logLimit: this.settings.limits.logBytes } satisfies ThreadOptions,
      env: Object.fromEntries(Object.entries(process.env).filter(([name]) => !name.startsWith('ESSD_'))),
      resourceLimits: { maxOldGenerationSizeMb: this.settings.jobs.threadMemoryMiB },
    });
    const thread: Thread = { worker };
    worker.on('message', (message: FromThread) => this.hear(thread, message));
    worker.on('error', (error) => this.crashed(thread, error));
    worker.on('exit', (code) => this.kill(thread, threw(`The job ended its thread, with exit code ${code}.`)));
    worker.unref();
    this.all.add(thread);
    return thread;
  }

  private hear(thread: Thread, message: FromThread): void {
    const services = thread.services as Services;
    if ('log' in message) services.log(message.log);
    else if ('reply' in message) this.release(thread, message.reply, message.clean);
    else if ('ask' in message) {
      const answer = (fields: object): void =>
        thread.worker.postMessage({ answer: message.ask, ...fields } satisfies ToThread);
      (services[message.service] as (...args: unknown[]) => Promise<unknown>)(...message.args).then(
        (value) => answer({ value }),
        (error: unknown) => answer({ error: messageOf(error) }),
      );
    }
  }

  private release(thread: Thread, reply: Reply, clean: boolean): void {
    if (!this.all.has(thread)) return;
    this.finish(thread, reply);
    (clean ? this.idle : this.lingering).add(thread);
    if (clean) thread.idleTimer = setTimeout(() => this.kill(thread), IDLE_LIFE).unref();
    const [oldest] = this.lingering;
    if (oldest && this.lingering.size > MOST_LINGERING) this.kill(oldest);
  }

  private crashed(thread: Thread, error: unknown): void {
    if (!thread.finish) {
      this.logger.warn({ err: error }, 'A job module threw after it had returned.');
      thread.services?.log(`The module threw after it had returned: ${messageOf(error)}\n`);
    }
    const outOfMemory = codeOf(error) === 'ERR_WORKER_OUT_OF_MEMORY';
    const limit = this.settings.jobs.threadMemoryMiB;
    this.kill(thread, threw(outOfMemory ? `The job needed more than ${limit} MiB (jobs.threadMemoryMiB).` : error));
  }

  private kill(thread: Thread, reply?: Reply): void {
    for (const set of [this.all, this.idle, this.lingering]) set.delete(thread);
    clearTimeout(thread.idleTimer);
    void thread.worker.terminate();
    if (reply) this.finish(thread, reply);
  }

  private finish(thread: Thread, reply: Reply): void {
    thread.finish?.(reply);
    thread.finish = undefined;
  }
}
