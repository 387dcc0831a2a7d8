import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { seeded } from '../support/random.js';
import { FINAL_STATES } from '../support/soap.js';
import { FAULTS } from './faults.js';
import { MIX } from './jobs.js';
import { startRig } from './rig.js';
import { inspectSeries, startSeries } from './series.js';
import { inspectTrees } from './trees.js';

const CALLERS = 6;
const PATIENCE = 90_000;

/** Breaks a scheduler under load, with every fault once a round, and then looks at it from outside. */
export async function audit({ store, seed, rounds }) {
  const random = seeded(seed);
  const rig = await startRig(store);
  const load = { running: true, acknowledged: [] };
  try {
    const series = await startSeries(rig);
    const callers = Array.from({ length: CALLERS }, (_, index) => call(rig, load, seeded(seed * 100 + index)));
    const faults = Array.from({ length: rounds }, () => random.shuffle(FAULTS[store])).flat();
    for (const fault of faults) {
      await sleep(random.between(400, 900));
      await fault(rig, random);
    }
    load.running = false;
    await Promise.all(callers);
    return { faults: faults.length, ...(await inspect(rig, load.acknowledged, series)) };
  } finally {
    load.running = false;
    await rig.close();
  }
}

/** A call that fails promises nothing, so only the answers are kept. */
async function call(rig, load, random) {
  while (load.running) {
    try {
      const { name, type } = random.pick(MIX);
      const options = { type, start: random.chance(0.3) ? Date.now() + 300 : undefined };
      const parameters = { dir: rig.dir, duration: random.between(0, 200) };
      const request = { name, id: await random.pick(rig.nodes).client.submit(name, parameters, options) };
      load.acknowledged.push(request);
      await random.pick(rig.nodes).client.subscribe(request.id, rig.receiver.url);
      request.subscribed = true;
    } catch {
      await sleep(50);
    }
    await sleep(random.between(10, 60));
  }
}

async function inspect(rig, requests, series) {
  const { runs, violations: ofSeries } = await inspectSeries(rig, series);
  const deadline = Date.now() + PATIENCE;
  for (const request of requests) request.detail = await settled(rig, request.id, deadline);
  const owed = requests.filter(({ subscribed, detail }) => subscribed && FINAL_STATES.includes(detail.state));
  const missing = () => {
    const arrived = callbacksById(rig);
    return owed.filter(({ id }) => !arrived.get(id)?.some(({ refused }) => !refused));
  };
  while (missing().length > 0 && Date.now() < deadline) await sleep(200);
  const [callbacks, starts] = [callbacksById(rig), grouped(linesOf(rig, 'starts'))];
  const { violations: ofTrees, ...trees } = await inspectTrees(rig, starts, linesOf(rig, 'spans'));
  const states = {};
  for (const { detail } of requests) states[detail.state] = (states[detail.state] ?? 0) + 1;
  return {
    acknowledged: requests.length,
    states,
    callbacks: owed.length,
    ...trees,
    runs,
    violations: [
      ...ofTrees,
      ...ofSeries,
      ...(new Set(requests.map(({ id }) => id)).size < requests.length ? ['An id was given twice.'] : []),
      ...missing().map(({ id }) => `Request ${id} was never called back.`),
      ...requests.flatMap((request) =>
        violationsOf(request, starts.get(request.id) ?? [], callbacks.get(request.id) ?? []).map(
          (text) => `Request ${request.id} (${request.name}) ${text}.`,
        ),
      ),
      ...rig.servers.flatMap(({ output }) => output.match(/^.*"level":50.*"err":.*$/gm) ?? []),
    ],
  };
}

/** A request that awaits recovery is completed as an operator would, since it may hold up others. */
async function settled(rig, id, deadline) {
  const [node] = rig.nodes;
  for (; ; await sleep(100)) {
    const detail = await node.client.detail(id).catch((error) => ({ state: error.message }));
    if (FINAL_STATES.includes(detail.state) || Date.now() > deadline) return detail;
    if (detail.state === 'ERROR_MANUAL_RECOVERY') await node.essd('recover', id, '--complete', 'WARNING');
  }
}

function violationsOf({ name, detail }, starts, callbacks) {
  const { state, retried } = detail;
  const distinct = (values) => new Set(values).size;
  return [
    !FINAL_STATES.includes(state) && `has not ended: ${state}`,
    state === 'SUCCEEDED' &&
      detail.requestType === 'SINGLETON' &&
      name !== 'Parent' &&
      starts.length === 0 &&
      'succeeded without starting',
    distinct(starts) < starts.length && 'started twice in one attempt',
    name !== 'Restartable' &&
      starts.length > Number(retried) + 1 &&
      `started ${starts.length} times with ${retried} retries`,
    distinct(callbacks.map(({ header }) => header.MessageID)) > 1 && 'was called back under two MessageIDs',
    callbacks.some(({ body }) => body.onJobCompletion.state !== state) && 'was called back with another state',
  ].filter(Boolean);
}

function grouped(pairs) {
  const groups = new Map();
  for (const [id, value] of pairs) groups.set(Number(id), [...(groups.get(Number(id)) ?? []), value]);
  return groups;
}

function callbacksById({ receiver }) {
  return grouped(receiver.messages.map((message) => [message.body.onJobCompletion.requestId, message]));
}

function linesOf({ dir }, file) {
  const lines = readFileSync(join(dir, file), 'utf8').split('\n');
  return lines.filter(Boolean).map((line) => line.split(' '));
}
