import { setTimeout as sleep } from 'node:timers/promises';
import { ESSD } from '../support/server.js';
import { judge } from './checks.js';
import { gatherEvidence } from './evidence.js';
import { Load } from './load.js';
import { Operator } from './operator.js';
import { Plan } from './plan.js';
import { Rig } from './rig.js';
import { endSeries, startSeries } from './series.js';

const WARM_UP = 2000;

/**
 * Breaks a scheduler under load, and then judges it by what its jobs have done. It takes a number of `faults`, or of
 * `rounds` that each have every kind of fault. `signal` ends it early.
 */
export async function audit({ store, seed, faults, rounds, program = ESSD, signal }) {
  const rig = new Rig(store, program);
  const giveUp = () => void rig.close();
  signal?.addEventListener('abort', giveUp);
  try {
    await rig.probe();
    const plan = new Plan(rig, seed, { faults, rounds });
    await rig.start((node) => plan.onShutdown(node));
    const evidence = await breakAndMend(rig, plan, seed);
    return { summary: summarize(rig, evidence), ...judge(evidence), evidence, serverLogs: logsOf(rig) };
  } finally {
    signal?.removeEventListener('abort', giveUp);
    await rig.close();
  }
}

async function breakAndMend(rig, plan, seed) {
  const series = await startSeries(rig);
  const [load, operator] = [new Load(rig, seed), new Operator(rig)];
  const attending = operator.attend(() => !load.isSubmitting);
  await sleep(WARM_UP);
  await plan.carryOut();
  for (const { name } of rig.nodes) rig.setClock(name, 0);
  await Promise.all([load.stop(), attending]);
  await endSeries(rig, series, operator);
  const { acknowledged } = load;
  return gatherEvidence(rig, { acknowledged, series, faults: plan.done, recovered: operator.recovered });
}

const logsOf = ({ members }) => Object.fromEntries(members.map(({ name, output }) => [name, output]));

export function countBy(items, field) {
  const counts = {};
  for (const item of items) counts[item[field]] = (counts[item[field]] ?? 0) + 1;
  return counts;
}

/** How much was tried, so that an audit which finds nothing can be told from one that did nothing. */
function summarize(rig, { faults, acknowledged, requests, series }) {
  const count = (test) => requests.filter(test).length;
  const attempts = requests.flatMap((request) => request.attempts);
  return {
    faults: faults.length,
    kinds: countBy(faults, 'kind'),
    fullDisk: rig.disk.isMounted ? 'a tmpfs' : 'a limit on the size of files, as no tmpfs could be mounted',
    acknowledged: acknowledged.length,
    states: countBy(requests, 'state'),
    attempts: attempts.length,
    attemptsCutOff: attempts.filter(({ end }) => !end).length,
    callbacks: count(({ callbacks }) => callbacks.length > 0),
    children: count(({ parentId }) => parentId !== null),
    blocked: count(({ history }) => history.includes(' BLOCKED')),
    runs: count(({ parentId }) => parentId === series.ticks),
  };
}
