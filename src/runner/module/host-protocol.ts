import type { Answer } from '../protocol.js';
import type { Call, Question, Reply } from './call.js';

// What a runner and a module host say to each other, as JSON lines. The host reads on one descriptor and writes on
// another. Its writes block, so a line is out before a job that then hangs can hold it up.

export const HOST_READS = 3;
export const HOST_WRITES = 4;

/** A host whose runner has died leaves its reply in the runner's folder, under the job's key and this suffix. */
export const REPLY_SUFFIX = '.reply';

export type ToHost = { call: Call; key: string; killSeconds: number } | { stop: true } | Answer;

export type FromHost =
  | { log: string }
  | { id: number; question: Question }
  /** Announces an output file. Its parts follow at once, as Base64, until they add up to its size. */
  | { id: number; output: string; size: number }
  | { part: string }
  /** A host is clean when the job has left nothing running in it. */
  | { reply: Reply; clean: boolean }
  /** Something was thrown that no call can catch. The host exits. */
  | { crash: Reply };
