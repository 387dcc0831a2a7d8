import { execFileSync } from 'node:child_process';
import { setTimeout as sleep } from 'node:timers/promises';
import { asPostgres } from '../support/postgres.js';
import { hostsOf, signal } from './processes.js';
import { LEASE_SECONDS } from './rig.js';
import { uptime } from './trace.js';

// Each fault breaks one thing, waits, and mends it. It gets the rig, a node, and a seeded generator. What it returns is
// added to its record, from which the checks tell which attempts it hit; `false` means that it found nothing to break.

const LEASE = LEASE_SECONDS * 1000;

/** How far a node's time of day is put from the true one, at most. */
export const LARGEST_SKEW_SECONDS = 4;

async function replace(member, signalName, pause = 0) {
  await member.end(signalName);
  const until = uptime();
  await sleep(pause);
  await member.start();
  return { until };
}

/** On a cluster, the node sometimes stays away until the others have noticed. */
const killNode = ({ postgres }, node, random) =>
  replace(node, 'SIGKILL', postgres && random.chance(0.5) ? 1.2 * LEASE : 0);

const shutDown = (rig, node) => replace(node, 'SIGTERM');

const killAgent = async ({ agent }) => ({ ...(await replace(agent, 'SIGKILL')), node: agent.name });

async function freezeNode({ postgres }, { process }) {
  process.kill('SIGSTOP');
  await sleep(postgres ? 1.5 * LEASE : LEASE / 2);
  process.kill('SIGCONT');
}

/** Just after another fault there may be no such process for a while. */
async function killOneOf(rig, find, random) {
  for (let tries = 0; tries < 100 && !rig.isClosed; tries++, await sleep(100)) {
    const victim = random.pick(find());
    const from = uptime();
    if (victim && signal(victim, 'SIGKILL')) return { victim, from, node: rig.owners.get(victim) };
  }
  return false;
}

const killRunner = (rig, node, random) => killOneOf(rig, () => rig.runners(), random);

const killHost = (rig, node, random) => killOneOf(rig, () => rig.runners().flatMap(hostsOf), random);

function stepClock(rig, node, random) {
  rig.setClock(node.name, random.between(-LARGEST_SKEW_SECONDS * 1000, LARGEST_SKEW_SECONDS * 1000));
}

async function cutNodeOff({ proxies }, node) {
  proxies.get(node.name).down();
  await sleep(2 * LEASE);
  proxies.get(node.name).up();
}

async function crashDatabase({ postgres }, pause = 0) {
  await postgres.crash();
  await sleep(pause);
  await postgres.start();
}

async function cutAfterCommit({ proxies }, node, random) {
  for (let round = 0; round < 6; round++) {
    for (const proxy of proxies.values()) proxy.cutAfterCommits(random.between(0, 2));
    await sleep(100);
  }
  for (const proxy of proxies.values()) proxy.cutAfterCommits(0);
}

async function fillDisk(rig, node) {
  await (rig.disk.isMounted ? rig.disk.keepFull(1000) : limitFileSize(rig, node));
  if (!rig.postgres) return;
  // It may have given up by itself, and a process of it keeps its limit.
  await rig.postgres.crash().catch(() => undefined);
  await rig.postgres.start();
}

/** Without a tmpfs, a limit on the size of files makes the store's writes fail. It does not reach the runners. */
async function limitFileSize(rig, node) {
  const limit = (pid, size) => [`--pid=${pid}`, `--fsize=${size}:`];
  if (rig.postgres) {
    // A process may have ended meanwhile.
    for (const pid of rig.postgres.pids()) await asPostgres('prlimit', ...limit(pid, 1)).catch(() => undefined);
    return sleep(1000);
  }
  execFileSync('prlimit', limit(node.process.pid, 1));
  await sleep(1000);
  execFileSync('prlimit', limit(node.process.pid, 'unlimited'));
}

async function takeReceiverDown({ receiver }) {
  receiver.respond = (response, message) => {
    message.refused = true;
    response.destroy();
  };
  await sleep(1000);
  receiver.respond = undefined;
}

/**
 * `holds` lists what a fault needs for itself, and faults that need different things run at the same time. `times` is how
 * often it comes in a round. While an `isOutage` lasts, no node can be sure to commit.
 */
export const FAULTS = {
  killNode: { inflict: killNode, holds: ['node'], times: 2 },
  shutDownAndStop: { inflict: shutDown, holds: ['node'], onShutdown: 'stop' },
  shutDownAndLeave: { inflict: shutDown, holds: ['node'], onShutdown: 'leave', needsRunner: true },
  freezeNode: { inflict: freezeNode, holds: ['node'] },
  killAgent: { inflict: killAgent, holds: ['agent'] },
  killRunner: { inflict: killRunner, holds: ['runner'], times: 2, needsRunner: true },
  killHost: { inflict: killHost, holds: ['host'], times: 3, needsRunner: true },
  stepClock: { inflict: stepClock, holds: [], times: 3 },
  takeReceiverDown: { inflict: takeReceiverDown, holds: ['receiver'] },
  fillDisk: { inflict: fillDisk, holds: ['node', 'store'], isOutage: true },
  cutNodeOff: { inflict: cutNodeOff, holds: ['node'], needsCluster: true },
  crashDatabase: { inflict: (rig) => crashDatabase(rig), holds: ['store'], isOutage: true, needsCluster: true },
  takeDatabaseAway: {
    inflict: (rig) => crashDatabase(rig, 3 * LEASE),
    holds: ['store'],
    isOutage: true,
    needsCluster: true,
  },
  cutAfterCommit: { inflict: cutAfterCommit, holds: ['store'], isOutage: true, needsCluster: true },
};
