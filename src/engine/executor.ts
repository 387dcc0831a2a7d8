import type { ExecutionType } from '../metadata/definitions.js';
import type { Warn } from '../metadata/problems.js';
import type { Job } from '../metadata/snapshot.js';
import type { Credential } from '../model/credential.js';
import type { Outcome, Report, Verdict } from '../model/outcome.js';
import type { JobParameters } from '../model/parameters/job-parameters.js';
import type { Parameter } from '../model/parameters/parameters.js';
import type { PostProcessAction } from '../model/parameters/submit-helpers.js';
import type { Policy, Progress, Request } from '../model/request.js';

export type StopReason = 'cancel' | 'timeout' | 'shutdown' | 'lease';

export interface Subrequest {
  definition: string;
  description?: string;
  start?: number;
  parameters?: readonly Parameter[];
}

/** One step of one request, as a job sees it on a node or on an agent. */
export interface JobRun {
  readonly request: Request;
  readonly parameters: JobParameters;
  /** The first reason for which the job was told to stop. */
  readonly stopReason: StopReason | undefined;
  /** Calls the listener once for each reason, those that came already too. Returns a function that ends this. */
  onStop(listener: (reason: StopReason) => void): () => void;
  log(text: string | Buffer): void;
  output(name: string, content: Iterable<Buffer> | AsyncIterable<Buffer>): Promise<void>;
  setParameter(name: string, value: string): Promise<void>;
  credential(name: string): Promise<Credential>;
  /** Stores subrequests, all or none, and resolves with their ids. Repeating a `key` stores nothing more. */
  submit(submissions: readonly Subrequest[], key?: string): Promise<number[]>;
  subrequests(): Promise<Request[]>;
}

/** What only a node can do for a run. */
export interface Run extends JobRun {
  /** Stores progress and log together. Tells whether the request is still in this attempt. */
  checkpoint(progress: Progress, log?: Buffer): Promise<boolean>;
  /** Submits this same job once for each destination, as subrequests. */
  submitToEach(destinations: readonly string[]): Promise<void>;
  /** Calls the action once the step's outcome is stored. */
  afterCommit(action: () => void): void;
}

/** The optional steps that a job brings along itself. */
export interface Hooks {
  preProcess?: boolean;
  postProcess?: boolean;
  onEvent?: boolean;
}

/** What the engine must know about a job to recover it or to cancel it. */
export type Traits = Pick<
  Policy,
  'detached' | 'lightweight' | 'outlivesNode' | 'uncancellable' | 'reattaches' | 'fansOut'
>;

/** One job type. */
export interface Executor<R extends JobRun = Run> {
  /** Judges a definition when it is loaded, and throws for an error. Tokens have no values yet. */
  check(job: Job, parameters: JobParameters, warn: Warn): void;
  /** Judges a submission, and throws a ValidationError if the job could not run. */
  accept(parameters: JobParameters, request: Request): Traits;
  hooks?(run: R): Promise<Hooks>;
  /** For a detached job SUCCESS means that it has started. A throw is an ERROR. */
  execute(run: R): Promise<Outcome>;
  /** Asks a detached job to stop. An outcome is its confirmation; with none, it will report later. */
  cancel?(run: R): Promise<Outcome | undefined>;
  /** Decides what a report means, for a job whose hooks say so. With no outcome the job goes on. */
  onEvent?(run: R, report: Report): Promise<Outcome | undefined>;
}

export type Executors = Record<ExecutionType, Executor>;

/** Runs pre-process and post-process handlers. A throw is a SYSTEM_ERROR. */
export interface Handlers {
  handle(run: Run, hook: 'preProcess' | 'postProcess', module: string): Promise<Verdict>;
}

/** Post-processing actions, which callers choose. */
export interface Actions {
  /** Throws for an unknown action, or arguments that it would refuse. */
  check(action: PostProcessAction): void;
  /** Like `check`, with what takes a look at the network. */
  vet(action: PostProcessAction, caller: string | null): Promise<void>;
  run(run: Run, action: PostProcessAction, outcome: Outcome): Promise<void>;
}
