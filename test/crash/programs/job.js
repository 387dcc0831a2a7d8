import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { appendFileSync, existsSync, readFileSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';

// The audit's module job, which does what job.sh does. trace.js describes the lines that it writes.

const uptime = () => readFileSync('/proc/uptime', 'utf8').split(' ')[0];

export async function execute({ requestId, executionContext, parameters, signal, log, output }) {
  const { traces, script, steps, habit } = parameters;
  const trace = `${traces}/${requestId}`;
  const attempt = `${process.pid}-${process.hrtime.bigint()}`;
  const note = (...words) => appendFileSync(trace, `${uptime()} ${attempt} ${words.join(' ')}\n`);
  const heed = () => habit === 'ignoresStop' || signal.throwIfAborted();
  const isFirst = !existsSync(trace) || !readFileSync(trace, 'utf8').includes(' start ');

  note('start', process.pid, process.ppid, executionContext);
  // The job never stops its child. That is left to the scheduler.
  const options = { stdio: 'ignore', detached: habit === 'setsid' };
  const child =
    ['child', 'setsid'].includes(habit) &&
    once(spawn('sh', [script, traces, steps, 'isChild', requestId, attempt], options), 'exit');
  for (let step = 1; step <= Number(steps); step++) {
    log(`line ${step} of ${attempt}.`);
    note('line', step);
    await sleep(100);
    heed();
  }
  await child;
  heed();
  if (habit === 'failsFirst' && isFirst) {
    note('fail');
    return { status: 'ERROR', message: 'The first attempt fails.' };
  }
  await output('result.txt', attempt);
  note('effect');
}
