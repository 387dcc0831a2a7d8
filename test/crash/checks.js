import { FINAL_STATES } from '../support/soap.js';
import {
  diedBeforeCommit,
  endedAtThaw,
  wasHitAtStart,
  wasHostKilled,
  wasNodeSilent,
  wasRunnerKilled,
  wasShutDown,
} from './hits.js';
import { JOBS } from './jobs.js';
import { checkSeries } from './series.js';
import { checkTrees } from './trees.js';

// Judges the evidence that evidence.js has gathered. Each check yields findings, and each finding has a kind.

/** The findings that essd's promises allow. Each is tied to a fault that hit that attempt, and the report counts them. */
export const EXEMPT = {
  lightweight: 'a lightweight job lost its server between its effect and the commit',
  cutOff: 'an attempt lost its runner or host between its effect and its exit',
  runner: 'a process needs an operator, since its runner was killed',
  node: 'a lightweight job needs an operator, since its node in a cluster died',
  restarts: 'a restartable job needs an operator, since it was restarted five times',
  movedOn: 'a restartable job ended on a silent node, and another node started it again',
  thawed: 'a restartable lightweight job woke from a freeze beside its next attempt',
};

const MOST_RESTARTS = 5;

export function judge(evidence) {
  const findings = [
    ...evidence.findings,
    ...checkAnswers(evidence),
    ...checkSeries(evidence),
    ...checkTrees(evidence),
    ...evidence.requests.flatMap((request) => {
      const kinds = new Set(checkRequest(request, evidence));
      return [...kinds].map((kind) => ({ kind, id: request.id }));
    }),
  ];
  const isExempt = ({ kind }) => Object.values(EXEMPT).includes(kind);
  return { violations: findings.filter((finding) => !isExempt(finding)), exemptions: findings.filter(isExempt) };
}

function* checkAnswers({ acknowledged, requests }) {
  const [stored, given] = [new Map(requests.map((request) => [request.id, request])), new Set()];
  for (const { id, isSubscribed } of acknowledged) {
    const request = stored.get(id);
    if (given.has(id)) yield { kind: 'an id was given twice', id };
    given.add(id);
    if (!request) yield { kind: 'an acknowledged request is gone', id };
    else if (isSubscribed && FINAL_STATES.includes(request.state) && request.callbacks.every(({ refused }) => refused))
      yield { kind: 'a callback never came', id };
  }
}

function* checkRequest(request, evidence) {
  const { state, callbacks, name, isSeries, stuck } = request;
  if (!FINAL_STATES.includes(state)) yield 'a request has not ended';
  if (new Set(callbacks.map(({ messageId }) => messageId)).size > 1) yield 'a callback came under two MessageIDs';
  if (callbacks.some((callback) => callback.state !== state)) yield 'a callback named another state';
  const job = JOBS[name];
  if (!job || isSeries) return;
  if (stuck) yield whyStuck(request, job, evidence) ?? 'a job needs an operator';
  if (!job.isTraced) return;
  for (const check of [checkStarts, checkEffects, checkStops, checkLog]) yield* check(request, job, evidence);
}

function* checkStarts({ attempts, retried }, job, evidence) {
  for (const attempt of attempts.filter(({ overlaps }) => overlaps)) {
    const isThawed = job.isLight && movesOn(job, evidence) && endedAtThaw(attempt, evidence);
    yield isThawed ? EXEMPT.thawed : 'two attempts overlapped';
  }
  if (new Set(attempts.map(({ context }) => context)).size < attempts.length) yield 'one attempt started twice';
  if (!job.isRestartable && attempts.length > retried + 1) yield 'a job started more often than it was retried';
}

function* checkEffects({ attempts, state, stuck, output }, job, evidence) {
  const last = attempts.at(-1);
  const effects = attempts.filter(({ end }) => end === 'effect');
  if (state === 'SUCCEEDED' && last?.end !== 'effect') yield 'a request succeeded without its effect';
  else if (state === 'SUCCEEDED' && output !== last.name) yield 'the output is missing or wrong';
  for (const attempt of effects) {
    // A request that awaits an operator has no outcome yet, and `whyStuck` judges that.
    if (attempt === last && (state === 'SUCCEEDED' || stuck)) continue;
    const excuse = whyUnrecorded(attempt, job, evidence);
    if (excuse) yield excuse;
    else if (attempt === last) yield 'a job reached its end, and its outcome was dropped';
    else {
      yield 'a job that reached its end was started again';
      if (state === 'SUCCEEDED' && effects.length > 1) yield 'a request succeeded with more than one effect';
    }
  }
}

/** Why essd could not know that the attempt had reached its end. */
function whyUnrecorded(attempt, job, evidence) {
  if (job.isLight && diedBeforeCommit(attempt, evidence)) return EXEMPT.lightweight;
  // Only its parent learns how a process has exited. A module's host can keep the outcome without the runner.
  if (!job.isLight && (job.isProcess ? wasRunnerKilled : wasHostKilled)(attempt, evidence)) return EXEMPT.cutOff;
  if (movesOn(job, evidence) && wasNodeSilent(attempt, evidence)) return EXEMPT.movedOn;
}

/** Whether another node may start the job again when its own falls silent. */
const movesOn = (job, { isCluster }) => isCluster && job.isRestartable && !job.isRemote;

const wasKilled = (attempt, job, evidence) =>
  job.isLight
    ? diedBeforeCommit(attempt, evidence)
    : wasRunnerKilled(attempt, evidence) || wasHostKilled(attempt, evidence);

function* checkStops({ attempts, history }, job, evidence) {
  for (const attempt of attempts) {
    if (attempt.wroteAfter === 'CANCELLED') yield 'a job wrote after CANCELLED';
    else if (attempt.wroteAfter) yield 'a job wrote after its request had ended';
    if (job.isLimited && attempt.end) yield 'a job outlasted its run limit';
    const wasAskedToStop = job.isLimited || history.includes(' CANCELLING') || wasShutDown(attempt, evidence);
    // A busy machine can cost a node its lease without any fault, and then the node must stop what may move on.
    if (!attempt.end && !wasAskedToStop && !wasKilled(attempt, job, evidence) && !movesOn(job, evidence))
      yield 'a job was cut off that should have gone on';
  }
}

function* checkLog({ attempts, log, state }, job, evidence) {
  const printed = [...log.matchAll(/line (\d+) of (\S+)\.$/gm)];
  for (const attempt of attempts) {
    const numbers = printed.filter((match) => match[2] === attempt.name).map((match) => Number(match[1]));
    const counts = attempt === attempts.at(-1) && state === 'SUCCEEDED';
    // The last lines of an attempt may die with the process that held them, or stay on a node that has lost the request.
    const mayBeShort = !counts && (wasKilled(attempt, job, evidence) || movesOn(job, evidence));
    if (new Set(numbers).size < numbers.length) yield 'a line of log was doubled';
    else if (numbers.some((number, index) => number !== index + 1) || (numbers.length < attempt.lines && !mayBeShort))
      yield 'a line of log was lost';
  }
}

function whyStuck({ attempts, stuck }, job, evidence) {
  const last = attempts.at(-1);
  const restarts = stuck.history.match(/ RUNNING/g).length - 1;
  if (job.isRestartable && restarts >= MOST_RESTARTS && last?.end !== 'effect') return EXEMPT.restarts;
  const leftNoTrace = attempts.length <= (job.isRestartable ? restarts : stuck.retried);
  const wasHit = (test, ...kinds) =>
    (last && test(last, evidence)) || (leftNoTrace && wasHitAtStart(stuck, kinds, job.isRemote, evidence));
  if (job.isProcess && wasHit(wasRunnerKilled, 'killRunner')) return EXEMPT.runner;
  if (job.isLight && evidence.isCluster && wasHit(diedBeforeCommit, 'killNode', 'shutDownAndStop', 'shutDownAndLeave'))
    return EXEMPT.node;
}
