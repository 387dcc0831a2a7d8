import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { expect, onTestFinished } from 'vitest';
import { createHome } from './home.js';
import { freePort } from './ports.js';
import { query } from './postgres.js';

export const pgbouncer = ['/usr/sbin', ...process.env.PATH.split(delimiter)]
  .map((folder) => join(folder, 'pgbouncer'))
  .find(existsSync);

/** Puts PgBouncer before a test's own database until the test ends. Resolves with the URL that leads through it. */
export async function startPgBouncer(databaseUrl, settings) {
  const [target, port] = [new URL(databaseUrl), await freePort()];
  const all = { listen_addr: '127.0.0.1', listen_port: port, unix_socket_dir: '', auth_type: 'any', ...settings };
  const lines = [
    '[databases]',
    `* = host=127.0.0.1 port=${target.port} user=${target.username}`,
    '[pgbouncer]',
    ...Object.entries(all).map(([name, value]) => `${name} = ${value}`),
  ];
  const file = join(createHome({ 'pgbouncer.ini': lines.join('\n') }), 'pgbouncer.ini');
  // It refuses to run as root.
  const child = spawn(pgbouncer, [...(process.getuid() === 0 ? ['-u', 'nobody'] : []), file], { stdio: 'ignore' });
  const exited = once(child, 'exit');
  onTestFinished(() => (child.kill('SIGKILL'), exited));
  const url = databaseUrl.replace(`:${target.port}/`, `:${port}/`);
  await expect.poll(() => query(url, 'SELECT 1')).toHaveLength(1);
  return url;
}
