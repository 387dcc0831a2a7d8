import { setTimeout as sleep } from 'node:timers/promises';
import { readRequests } from './operator.js';
import { commandOf, processesOf } from './processes.js';
import { readFollowed } from './series.js';
import { attemptsIn, readTrace, uptime } from './trace.js';

const READERS = 4;
const CALLBACK_PATIENCE = 90;

/** All that the checks look at, as plain data. It covers the submissions whose answers were lost, too. */
export async function gatherEvidence(rig, { acknowledged, faults, series, recovered }) {
  await awaitCallbacks(rig, acknowledged);
  const survivors = processesOf(rig.root).filter((pid) => commandOf(pid).includes(rig.traces));
  const findings = [
    ...survivors.map((pid) => ({ kind: 'a process outlived its request', text: commandOf(pid) })),
    ...rig.members.flatMap(findingsOf),
  ];
  const callbacks = callbacksById(rig);
  const requests = (await readRequests(rig)).map((request) => {
    const trace = readTrace(rig.traces, request.id);
    const nodeOf = ({ pid, parent }) => rig.owners.get(parent) ?? rig.owners.get(pid);
    return {
      ...request,
      trace,
      attempts: attemptsIn(trace).map((attempt) => ({ ...attempt, node: nodeOf(attempt) })),
      isSeries: Object.values(series).includes(request.id),
      // No job of the audit ends with a warning by itself, so otherwise the real outcome came first.
      stuck: request.state === 'WARNING' ? recovered.get(request.id) : undefined,
      callbacks: callbacks.get(request.id) ?? [],
      log: '',
    };
  });
  const unread = requests.filter(({ attempts }) => attempts.length > 0);
  await Promise.all(Array.from({ length: READERS }, () => readResults(rig, unread)));
  return {
    isCluster: rig.store === 'postgres',
    bootTime: Date.now() / 1000 - uptime(),
    deaths: new Map(rig.members.flatMap(({ deaths }) => [...deaths])),
    locks: (await rig.ask('SELECT request_id, key FROM locks')).map((row) => ({ id: +row.request_id, key: row.key })),
    followed: await readFollowed(rig, series),
    ...{ acknowledged, faults, series, requests, findings },
  };
}

function findingsOf({ name, findings, output }) {
  const errors = output.match(/^.*"level":50.*"err":.*$/gm) ?? [];
  return [...findings, ...errors.map((text) => ({ kind: 'a server logged an error', text }))].map(({ kind, text }) => ({
    kind,
    text: `${name}: ${text}`,
  }));
}

async function readResults({ nodes: [{ rest }] }, unread) {
  for (let request; (request = unread.pop());) {
    request.log = await rest.log(request.id);
    if (request.state !== 'SUCCEEDED') continue;
    request.output = await rest.output(request.id, 'result.txt').then(
      (response) => response.text(),
      (error) => error.message,
    );
  }
}

async function awaitCallbacks(rig, acknowledged) {
  const live = new Set((await readRequests(rig, 'ended_at IS NULL')).map(({ id }) => id));
  const owed = acknowledged.filter(({ id, isSubscribed }) => isSubscribed && !live.has(id));
  for (const deadline = uptime() + CALLBACK_PATIENCE; uptime() < deadline; await sleep(300)) {
    const arrived = callbacksById(rig);
    if (owed.every(({ id }) => arrived.get(id)?.some(({ refused }) => !refused))) return;
  }
}

function callbacksById({ receiver }) {
  const groups = new Map();
  for (const { header, body, refused } of receiver.messages) {
    const { requestId, state } = body.onJobCompletion;
    const id = Number(requestId);
    groups.set(id, [...(groups.get(id) ?? []), { messageId: header.MessageID, state, refused }]);
  }
  return groups;
}
