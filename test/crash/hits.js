import { FAULTS, LARGEST_SKEW_SECONDS } from './faults.js';

// Which fault hit which attempt. Times are in seconds.

/** How long a busy machine may take from a job's last line to the next thing that should follow it. */
const LAG = 1;
/** How long nodes may take to find their store again. */
const RECONNECT = 3;

/** How long `context.output` waits for a store that is away. */
const OUTPUT_WAIT = 5;

/** The latest time at which an attempt may still have been running. */
const lastMoment = ({ to, end }) => to + LAG + (end ? 0 : OUTPUT_WAIT);

const overlaps = (fault, from, to) => from <= fault.until + 0.01 && fault.from <= to;

const mayHaveHit = (attempt, fault) => overlaps(fault, attempt.from, lastMoment(attempt));

const isDuring = ({ from, to }, fault) => overlaps(fault, from, to + LAG);

export function wasHostKilled(attempt, { faults }) {
  return faults.some((fault) => fault.victim === attempt.pid && mayHaveHit(attempt, fault));
}

export function wasRunnerKilled(attempt, { faults }) {
  // A job that starts just as its runner dies has been handed to another parent, and so has no known node.
  const isOrphanOf = ({ from }) => !attempt.node && from <= attempt.from && attempt.from < from + 5 * LAG;
  return faults.some(
    (fault) =>
      fault.kind === 'killRunner' &&
      (fault.victim === attempt.parent ? fault.from <= lastMoment(attempt) : isOrphanOf(fault)),
  );
}

export function wasShutDown(attempt, { faults }) {
  return faults.some(
    (fault) => fault.kind === 'shutDownAndStop' && fault.node === attempt.node && mayHaveHit(attempt, fault),
  );
}

/** Whether the attempt wrote its last line just as a freeze of its node ended. */
export function endedAtThaw({ node, from, to }, { faults }) {
  return faults.some(
    (fault) =>
      fault.kind === 'freezeNode' &&
      fault.node === node &&
      from <= fault.from + 0.01 &&
      Math.abs(to - fault.until) <= LAG,
  );
}

/** Whether a fault kept the attempt's node from the store while it ran, or just as it ended. */
export function wasNodeSilent(attempt, { faults }) {
  return silencesOf(attempt.node, faults).some((silence) => isDuring(attempt, silence));
}

function silencesOf(node, faults) {
  const silences = ({ kind, node: hit }) => FAULTS[kind].isOutage || (hit === node && FAULTS[kind].holds[0] === 'node');
  return faults.filter(silences).map(({ from, until }) => ({ from, until: until + RECONNECT }));
}

/** Whether the server of a lightweight job died before it had had the time, and a store, to commit the outcome. */
export function diedBeforeCommit(attempt, { faults, deaths }) {
  const death = deaths.get(attempt.pid) ?? Infinity;
  let deadline = attempt.to + LAG;
  const silences = silencesOf(attempt.node, faults).sort((one, other) => one.from - other.from);
  for (const { from, until } of silences) if (from <= deadline) deadline = Math.max(deadline, until);
  return death <= deadline;
}

/**
 * For an attempt that was taken but wrote nothing: whether such a fault hit its node as it was taken. Only the request's
 * history tells when that was, by a clock that the audit may have stepped.
 */
export function wasHitAtStart({ history, node }, kinds, isRemote, { faults, bootTime }) {
  const takenAt = Number([...history.matchAll(/^(\d+) RUNNING/gm)].at(-1)?.[1]) / 1000 - bootTime;
  const margin = LARGEST_SKEW_SECONDS + LAG;
  const span = { from: takenAt - margin, to: takenAt + margin };
  return faults.some(
    (fault) => kinds.includes(fault.kind) && fault.node === (isRemote ? 'agent' : node) && isDuring(span, fault),
  );
}
