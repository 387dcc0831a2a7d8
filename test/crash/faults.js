import { execFileSync } from 'node:child_process';
import { setTimeout as sleep } from 'node:timers/promises';
import { asPostgres } from '../support/postgres.js';
import { LEASE_SECONDS } from './rig.js';

// Each fault breaks one thing, waits, and mends it.

async function killNode(rig, random) {
  const index = random.between(0, rig.nodes.length - 1);
  await rig.nodes[index].kill();
  // Under a new name it does not take over from its predecessor, whose lease must then run out.
  await rig.startNode(index, `node${index}-${random.between(0, 1)}`);
}

async function freezeNode({ nodes }, random) {
  const { process } = random.pick(nodes);
  process.kill('SIGSTOP');
  await sleep((LEASE_SECONDS + 0.5) * 1000);
  process.kill('SIGCONT');
}

async function restartDatabase({ postgres }) {
  await postgres.crash();
  await postgres.start();
}

async function cutAfterCommit({ proxy }, random) {
  for (let round = 0; round < 10; round++) {
    proxy.cutAfterCommits(random.between(1, 4));
    await sleep(100);
  }
  proxy.cutAfterCommits(0);
}

/** A limit on the size of files makes every write fail, as a full disk does, and needs no privilege. */
async function fillDisk({ nodes: [node], postgres }) {
  const limit = (pid, size) => ['prlimit', [`--pid=${pid}`, `--fsize=${size}:`]];
  if (postgres) {
    // A process may have ended meanwhile.
    for (const pid of postgres.pids()) await asPostgres(...limit(pid, 1).flat()).catch(() => undefined);
    await sleep(500);
    // It may have given up by itself.
    await postgres.crash().catch(() => undefined);
    return postgres.start();
  }
  execFileSync(...limit(node.process.pid, 1));
  await sleep(700);
  execFileSync(...limit(node.process.pid, 'unlimited'));
}

async function takeReceiverDown({ receiver }) {
  receiver.respond = (response, message) => {
    message.refused = true;
    response.destroy();
  };
  await sleep(1000);
  receiver.respond = undefined;
}

export const FAULTS = {
  sqlite: [killNode, killNode, fillDisk, takeReceiverDown],
  postgres: [killNode, killNode, freezeNode, restartDatabase, cutAfterCommit, fillDisk, takeReceiverDown],
};
