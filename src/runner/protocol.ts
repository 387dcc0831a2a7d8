import { readdirSync } from 'node:fs';
import type { Outcome } from '../model/outcome.js';
import type { StopReason } from '../model/stops.js';
import type { Call, Question, Reply } from './module/call.js';
import type { FolderPlace } from './process/work-folder.js';

// What a runner and its server say to each other. An agent is a runner's server too. After an upgrade a new server
// follows an old runner, so a field can be added here, but never renamed or given another meaning.

export const SOCKET_FILE = 'socket';
export const JOURNAL_SUFFIX = '.journal';

export interface ProcessWork {
  /** As the command line has it, for messages. */
  name: string;
  program: string;
  args: string[];
  env: Record<string, string>;
  cwd: string;
  folder: FolderPlace;
  /** The file whose line ends matter, if the program is or runs a shell script. */
  script?: string;
  exitCodes: { success: number; warning: number; bizError: number };
}

/** One thing to run: a process, or one call of one function of a module. With an ending, there is nothing to run. */
export type Work = { process: ProcessWork } | { module: Call } | { ending: Ending };

export type Order = Work & {
  logBytes: number;
  outputBytes: number;
  /** What is left of its run limit, in milliseconds. */
  timeLimit?: number;
  /** It only starts work that goes on by itself. */
  detached?: boolean;
  /** An ERROR would be followed by another attempt, so nothing may be left running after one. */
  willRetry?: boolean;
  /** Another node may start it again, so it is stopped at the deadline. */
  fenced?: boolean;
  /** No later server will come for it, so it ends with the connection. */
  tied?: boolean;
  /** It does not wait for a worker. */
  urgent?: boolean;
};

/** The last event of every job. */
export interface Ending {
  /** Missing where a module's function has named none. */
  outcome?: Outcome;
  /** The job was cut off through no fault of its own. */
  interrupted: boolean;
  reply?: Reply;
  /** The module has left timers or sockets behind. What they still do is the job with this key. */
  aftermath?: string;
}

export type Event =
  /** Base64. */
  | { log: string }
  /** With an `id`, the job would like to hear whether the file was stored. */
  | { output: string; parts: number[]; id?: number }
  | { id: number; question: Question }
  | Ending;

/** `next` is where to ask from after these. An ending comes by itself, so its reader has stored all else by then. */
export interface News {
  events: Event[];
  next: number;
}

export interface Answer {
  id: number;
  value?: unknown;
  error?: string;
}

export interface HostSettings {
  env: Record<string, string | undefined>;
  cwd: string;
  execArgv: string[];
  memoryMiB: number;
}

export interface RunnerSettings {
  /** An agent flushes its journals: its server may order the same job again after a power cut. */
  role: 'server' | 'agent';
  killSeconds: number;
  host: HostSettings;
  /** How many jobs run at once. The others wait. With none there is no limit. */
  workers?: number;
  /** When fenced jobs must be stopped, by `monotonicNow`. */
  deadline?: number;
  /** It gets no more orders, and exits when it holds no job. */
  retired: boolean;
}

/** Each call can be repeated without harm. */
export interface RunnerApi {
  /** The first call on a connection, and again when a setting changes. It answers with the keys of the jobs. */
  configure(settings: RunnerSettings): string[];
  /** Does nothing if the key is known. It tells whether the runner has the job: one that is quitting takes none. */
  start(key: string, order: Order): boolean;
  /** Waits for events, if given for no longer than `patience`. Null means that the key is not known. */
  news(key: string, from: number, patience?: number): Promise<News | null>;
  /** One part of an output file, as Base64. */
  part(key: string, number: number): Promise<string>;
  /** Tells whether the job still waited for it. */
  answer(key: string, answer: Answer): boolean;
  stop(key: string, reason: StopReason): void;
  /** The outcome is stored. The work folder goes too, unless it has output that is not. */
  forget(key: string, keepsFolder?: boolean): void;
  /** Forgets the jobs that ended longer ago than this, in milliseconds. */
  forgetOlderThan(age: number): void;
  /** Waits until fewer jobs than this are under way, and tells how many are. Null waits for nothing. */
  untilFewerThan(count: number | null): Promise<number>;
  /** Stops every job, and exits. */
  quit(): void;
}

/** A call with no number gets no answer. */
export interface ToRunner {
  number?: number;
  method: keyof RunnerApi;
  args: unknown[];
}

export interface FromRunner {
  number: number;
  value?: unknown;
  error?: string;
}

/** The keys of the journals in a runner's folder. */
export function keysIn(folder: string): string[] {
  return readdirSync(folder).flatMap((name) =>
    name.endsWith(JOURNAL_SUFFIX) ? name.slice(0, -JOURNAL_SUFFIX.length) : [],
  );
}
