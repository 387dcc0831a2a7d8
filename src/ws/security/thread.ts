import { parentPort } from 'node:worker_threads';
import { messageOf } from '../../base/errors.js';
import { sealRequest, sealResponse } from './seal.js';
import { unsealRequest, unsealResponse } from './unseal.js';

// The entry point of the thread that does all of WS-Security's cryptography.

const TASKS = { sealRequest, sealResponse, unsealRequest, unsealResponse };
export type Tasks = typeof TASKS;

parentPort?.on('message', ({ id, task, input }: { id: number; task: keyof Tasks; input: never }) => {
  try {
    parentPort?.postMessage({ id, output: TASKS[task](input) });
  } catch (error) {
    parentPort?.postMessage({ id, reason: messageOf(error) });
  }
});
