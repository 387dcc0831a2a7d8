import { format, inspect } from 'node:util';
import { messageOf } from '../../base/errors.js';
import type { JobContext, JobModule, Subrequest, SubrequestOutcome } from './api.js';

// One call of one function of a module. It runs the same way in a worker thread and on the server's own.

export interface Call {
  url: string;
  /** With none, the module is only loaded. */
  hook?: keyof JobModule;
  /** What the function gets after the context, or in its place if there is no job. */
  args?: unknown[];
  job?: Pick<
    JobContext,
    'requestId' | 'executionContext' | 'parameters' | 'resumed' | 'pausedState' | 'submitter' | 'traceparent'
  >;
  /** Whether to call the module's `cancel` when this call is told to stop. */
  cancels?: boolean;
}

/** What a job can ask of the server. */
export interface Services {
  log(text: string): void;
  output(name: string, content: Uint8Array): Promise<void>;
  setParameter(name: string, value: string): Promise<void>;
  submit(orders: Order[]): Promise<number[]>;
  subrequests(): Promise<SubrequestOutcome[]>;
}

/** A subrequest as plain data. */
export interface Order {
  definition: string;
  parameters: Record<string, string>;
  description?: string;
  start?: number;
}

export type Reply =
  | { kind: 'loaded'; exports: string[] }
  /** `heedsStop` tells that the job had a way to learn of a stop. */
  | { kind: 'returned'; status?: string; message?: string; heedsStop: boolean }
  | { kind: 'threw'; message: string; stack?: string };

export function threw(error: unknown): Reply {
  return { kind: 'threw', message: messageOf(error), stack: error instanceof Error ? error.stack : undefined };
}

const modules = new Map<string, JobModule>();

async function load(url: string): Promise<JobModule> {
  const namespace = (await import(url)) as JobModule & { default?: unknown };
  // A CommonJS module's exports are under `default`.
  const module: JobModule = { ...(namespace.default as object), ...namespace };
  modules.set(url, module);
  return module;
}

/** A class, because a literal with a getter is slow to make. */
class LazySignal {
  readonly #make: () => AbortSignal;

  constructor(make: () => AbortSignal) {
    this.#make = make;
  }

  get signal(): AbortSignal {
    return this.#make();
  }
}

export class ModuleCall {
  // Made on demand: an AbortController costs more than a lightweight job does.
  private controller: AbortController | undefined;
  private cancel: (() => Promise<unknown>) | undefined;
  private stopped = false;
  /** Writes that the job began. They count even if it did not wait for them. */
  private readonly writes: Promise<unknown>[] = [];

  constructor(
    private readonly call: Call,
    private readonly services: Services,
  ) {}

  async run(): Promise<Reply> {
    const { url, hook, args = [], job, cancels } = this.call;
    try {
      const module = modules.get(url) ?? (await load(url));
      if (!hook)
        return {
          kind: 'loaded',
          exports: Object.keys(module).filter((key) => typeof module[key as keyof JobModule] === 'function'),
        };
      const context = job && this.contextFor(job);
      if (context && cancels && module.cancel) this.cancel = async () => module.cancel?.(context);
      if (typeof module[hook] !== 'function') return threw(`The module exports no function ${hook}.`);
      if (this.stopped) return threw('The job was stopped before it began.');
      const value = await (module[hook] as (...values: unknown[]) => unknown)(...(context ? [context, ...args] : args));
      if (this.writes.length > 0) await Promise.all(this.writes);
      return this.returned(value);
    } catch (error) {
      return threw(error);
    }
  }

  stop(): void {
    this.stopped = true;
    this.controller?.abort();
    this.cancel?.().catch((error: unknown) => this.services.log(`cancel() threw: ${messageOf(error)}\n`));
  }

  private returned(value: unknown): Reply {
    const heedsStop = Boolean(this.controller ?? this.cancel);
    const { status, message } = (typeof value === 'string' ? { status: value } : (value ?? {})) as Record<
      string,
      unknown
    >;
    const text = (field: unknown): string | undefined =>
      field === undefined || typeof field === 'string' ? field : inspect(field);
    return { kind: 'returned', status: text(status), message: text(message ?? undefined), heedsStop };
  }

  private contextFor(job: NonNullable<Call['job']>): JobContext {
    const parameters = job.parameters as Record<string, string>;
    const signal = (): AbortSignal => {
      this.controller ??= new AbortController();
      if (this.stopped) this.controller.abort();
      return this.controller.signal;
    };
    const methods: Omit<JobContext, keyof typeof job | 'signal'> = {
      log: (...values) => this.services.log(`${format(...values)}\n`),
      output: (name, content) => this.track(async () => this.services.output(String(name), bytesOf(content))),
      setParameter: (name, value) =>
        this.track(async () => {
          await this.services.setParameter(String(name), String(value));
          parameters[name] = String(value);
        }),
      submit: ((given: string | Subrequest | Subrequest[], values?: Subrequest['parameters']) =>
        this.track(async () => {
          const ids = await this.services.submit(
            [typeof given === 'string' ? { definition: given, parameters: values } : given].flat().map(orderOf),
          );
          return Array.isArray(given) ? ids : ids[0];
        })) as JobContext['submit'],
      subrequests: () => this.services.subrequests(),
    };
    return Object.assign(new LazySignal(signal), job, methods);
  }

  /** A write that fails is the job's to catch. If it never looks, the log says so and the job goes on. */
  private track<T>(write: () => Promise<T>): Promise<T> {
    const written = write();
    this.writes.push(written.catch((error: unknown) => this.services.log(`${messageOf(error)}\n`)));
    return written;
  }
}

function bytesOf(content: unknown): Uint8Array {
  if (typeof content === 'string') return Buffer.from(content);
  if (content instanceof Uint8Array) return content;
  throw new TypeError('context.output() takes a string or bytes.');
}

function orderOf({ definition, parameters = {}, description, start }: Subrequest): Order {
  if (typeof definition !== 'string')
    throw new TypeError("context.submit() takes a definition's id, or objects with a `definition`.");
  return {
    definition,
    parameters: Object.fromEntries(Object.entries(parameters).map(([name, value]) => [name, String(value)])),
    description: description === undefined ? undefined : String(description),
    start: start === undefined ? undefined : new Date(start).getTime(),
  };
}
