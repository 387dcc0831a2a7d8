import { appendFileSync, existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';

/*
 * Each request has a trace: a file outside essd, to which its job appends lines of the form `time attempt word ...`.
 *
 *   start PID PARENT CONTEXT   an attempt began, in this process and with this execution context
 *   line N                     it has printed line N of its log
 *   child                      a process that it started is still at work
 *   fail                       it is about to fail, as it was told to
 *   effect                     it did its work. This is its last act, so the line marks its end as well.
 *   seen STATE                 written by the audit, once essd has said that the request is in this final state
 *
 * Appends keep their order, so no clock is needed to see that one thing was written after another.
 */

/** Seconds since the machine started, in steps of 0.01. Every process can read it, and no clock step moves it. */
export const uptime = () => Number(readFileSync('/proc/uptime', 'utf8').split(' ')[0]);

export function noteSeen(folder, id, state) {
  appendFileSync(join(folder, String(id)), `${uptime()} audit seen ${state}\n`);
}

export function readTrace(folder, id) {
  const file = join(folder, String(id));
  return existsSync(file) ? readFileSync(file, 'utf8') : '';
}

/** The attempts in the order of their starts. `from` and `to` are the times of an attempt's own first and last line. */
export function attemptsIn(trace) {
  const attempts = new Map();
  let latest, seen;
  for (const line of trace.split('\n').filter(Boolean)) {
    const [time, name, word, ...values] = line.split(' ');
    if (word === 'seen') {
      seen = values[0];
      continue;
    }
    if (word === 'start') {
      const [pid, parent, context] = values;
      latest = { name, pid: Number(pid), parent: Number(parent), context, from: Number(time), lines: 0 };
      attempts.set(name, latest);
    }
    const attempt = attempts.get(name);
    if (word !== 'child') attempt.to = Number(time);
    if (word === 'line') attempt.lines = Number(values[0]);
    if (word === 'effect' || word === 'fail') attempt.end = word;
    if (attempt !== latest) attempt.overlaps = true;
    if (seen) attempt.wroteAfter = seen;
  }
  return [...attempts.values()];
}
