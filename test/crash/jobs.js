import { definition, incompatibility, jobSet, resource } from '../support/definitions.js';
import { moduleJob, processJob } from '../support/home.js';

// Each job notes its start in a file, outside anything that the scheduler could roll back.

const MODULE = `
import { appendFileSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
export async function execute({ requestId, executionContext, parameters }) {
  appendFileSync(parameters.dir + '/starts', requestId + ' ' + executionContext + '\\n');
  await sleep(Number(parameters.duration));
}`;
/** In milliseconds. A longer one was frozen with its node, and its locks may rightly have gone to others by then. */
const LONGEST_SPAN = 2000;
const LOCKED = `
import { appendFileSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
export async function execute({ requestId, executionContext, parameters }) {
  const note = (file, ...words) => appendFileSync(parameters.dir + file, [requestId, ...words].join(' ') + '\\n');
  note('/starts', executionContext);
  const now = () => Number(process.hrtime.bigint()) / 1e6;
  const from = now();
  await sleep(Number(parameters.duration) / 4);
  if (now() - from < ${LONGEST_SPAN}) note('/spans', parameters.SYS_className, from, now());
}`;
const PARENT = `
export async function execute({ resumed, submit, parameters: { dir, duration } }) {
  if (resumed) return;
  await submit(['Solo', 'Small'].map((name) => ({ definition: '/test/' + name, parameters: { dir, duration } })));
  return 'PAUSE';
}`;
const SCRIPT = `sh -c 'echo "$ESS_REQUEST_ID $ESS_EXECUTION_CONTEXT" >> "$1/starts"; sleep 0.1' sh \${ESS_REQ:dir}`;
const RETRIES = { SYS_retries: 2, SYS_EXT_retryDelay: 0.05 };

const LIGHT = { ...RETRIES, SYS_EXT_lightweight: true };

/** What the spans are held against. An incompatibility with itself is a limit of one. */
export const LIMITS = {
  OneSolo: { capacity: 1, units: { Solo: 1 } },
  Pool: { capacity: 3, units: { Small: 1, Big: 3 } },
};

export const FILES = {
  ...moduleJob('Light', MODULE, LIGHT),
  ...moduleJob('Thread', MODULE, RETRIES),
  ...moduleJob('Restartable', MODULE, { SYS_EXT_lightweight: true, SYS_EXT_restartable: true }),
  ...processJob('Process', SCRIPT, RETRIES),
  ...moduleJob('Solo', LOCKED, LIGHT),
  ...moduleJob('Small', LOCKED, LIGHT),
  ...moduleJob('Big', LOCKED, LIGHT),
  ...moduleJob('Parent', PARENT, LIGHT),
  ...moduleJob('Tick', 'export function execute() {}', LIGHT),
  ...moduleJob('Follower', 'export function execute() {}', LIGHT),
  ...definition('trigger', 'Ticked', {}, ['<request job="/test/Tick"/>']),
  ...incompatibility('OneSolo', ['Solo'], { self: ['Solo'] }),
  ...resource('Pool', LIMITS.Pool.capacity, LIMITS.Pool.units),
  ...jobSet('Fan', 'parallel', {
    a: { job: 'Small' },
    b: { job: 'Light' },
    join: { job: 'Big', when: 'a COMPLETED and b COMPLETED' },
  }),
  ...jobSet('Serial', 'serial', { first: { job: 'Solo' }, fan: { job: 'Fan' } }),
};

/** The steps that each set has run once it has succeeded. */
export const STEPS = { '/test/Fan': 3, '/test/Serial': 2 };

const PLAIN = ['Light', 'Light', 'Light', 'Light', 'Restartable', 'Restartable', 'Thread', 'Process'];

/** What callers submit, each as often as it is listed. */
export const MIX = [
  ...[...PLAIN, ...PLAIN, 'Solo', 'Small', 'Parent'].map((name) => ({ name })),
  ...['Serial', 'Fan'].map((name) => ({ name, type: 'JOB_SET' })),
];
