import { moduleJob, processJob } from '../support/home.js';

// Each job notes its start in a file, outside anything that the scheduler could roll back.

const MODULE = `
import { appendFileSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
export async function execute({ requestId, executionContext, parameters }) {
  appendFileSync(parameters.dir + '/starts', requestId + ' ' + executionContext + '\\n');
  await sleep(Number(parameters.duration));
}`;
const SCRIPT = `sh -c 'echo "$ESS_REQUEST_ID $ESS_EXECUTION_CONTEXT" >> "$1/starts"; sleep 0.1' sh \${ESS_REQ:dir}`;
const RETRIES = { SYS_retries: 2, SYS_EXT_retryDelay: 0.05 };

export const FILES = {
  ...moduleJob('Light', MODULE, { ...RETRIES, SYS_EXT_lightweight: true }),
  ...moduleJob('Thread', MODULE, RETRIES),
  ...moduleJob('Restartable', MODULE, { SYS_EXT_lightweight: true, SYS_EXT_restartable: true }),
  ...processJob('Process', SCRIPT, RETRIES),
};

/** What callers submit, each as often as it is listed. */
export const MIX = ['Light', 'Light', 'Light', 'Light', 'Restartable', 'Restartable', 'Thread', 'Process'].map(
  (name) => ({ name }),
);
