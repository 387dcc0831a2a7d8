import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { connect } from 'node:net';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { onTestFinished } from 'vitest';
import { createHome, writeFiles } from './home.js';
import { freePort } from './ports.js';
import { canRun } from './programs.js';

// Real proxies on loopback. Each stops when the test that started it ends.

// Debian puts nginx in a folder that only root has on its path.
const NGINX = ['nginx', '/usr/sbin/nginx'].find((program) => canRun(program, '-v'));

export const hasNginx = NGINX !== undefined;
export const hasTinyproxy = canRun('tinyproxy', '-v');

async function start(program, args, port) {
  const child = spawn(program, args, { stdio: ['ignore', 'ignore', 'pipe'] });
  let errors = '';
  child.stderr.on('data', (chunk) => (errors += chunk));
  const exited = once(child, 'exit');
  onTestFinished(() => (child.kill('SIGKILL'), exited));
  for (; child.exitCode === null; await sleep(20)) {
    const socket = connect(port, '127.0.0.1');
    const isUp = await once(socket, 'connect').catch(() => false);
    socket.destroy();
    if (isUp) return;
  }
  throw new Error(`${program} did not start:\n${errors}`);
}

/** `block` is a `server` block that listens on the port. */
export async function startNginx(port, block) {
  const folder = createHome();
  const paths = ['client_body', 'proxy', 'fastcgi', 'uwsgi', 'scgi'].map((kind) => `${kind}_temp_path ${kind};`);
  const main = 'daemon off; master_process off; pid nginx.pid; events {}';
  writeFiles(folder, { 'nginx.conf': `${main} http { access_log off; ${paths.join(' ')}\n${block}\n}` });
  await start(NGINX, ['-p', folder, '-c', 'nginx.conf', '-e', 'stderr'], port);
}

/** It wants the login that is in `url`. `requests` gives the method and the target of all that it was asked for. */
export async function startTinyproxy() {
  const [folder, port] = [createHome(), await freePort()];
  const log = join(folder, 'log');
  const lines = [`Port ${port}`, 'Listen 127.0.0.1', `LogFile "${log}"`, 'LogLevel Connect', 'BasicAuth essd secret'];
  writeFiles(folder, { conf: `${lines.join('\n')}\n` });
  await start('tinyproxy', ['-d', '-c', join(folder, 'conf')], port);
  return {
    url: `http://essd:secret@127.0.0.1:${port}`,
    requests: () => readFileSync(log, 'utf8').match(/(?<=Request \(file descriptor \d+\): )\S+ \S+/g) ?? [],
  };
}
