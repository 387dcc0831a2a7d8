import { fork } from 'node:child_process';
import { once } from 'node:events';

const running = new Set();

/** Starts a program of bench/peers as its own process, and resolves once it has sent its first message. */
export async function startPeer(name, ...args) {
  const child = fork(new URL(`../peers/${name}.js`, import.meta.url), args, { execArgv: [] });
  const exited = once(child, 'exit');
  const peer = {
    process: child,
    async kill() {
      running.delete(peer);
      child.kill('SIGKILL');
      await exited;
    },
  };
  running.add(peer);
  return Object.assign(peer, (await once(child, 'message'))[0]);
}

export const killPeers = () => Promise.all([...running].map((peer) => peer.kill()));
