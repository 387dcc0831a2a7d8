import type { Call, Reply, Services } from './call.js';

// What the server and a job's thread say to each other.

export type Asked = Exclude<keyof Services, 'log'>;

export type ToThread = { call: Call } | { stop: true } | { answer: number; value?: unknown; error?: string };

export type FromThread =
  | { log: string }
  | { ask: number; service: Asked; args: unknown[] }
  /** A thread is clean when the job has left nothing running in it. */
  | { reply: Reply; clean: boolean };

export interface ThreadOptions {
  logLimit: number;
}
