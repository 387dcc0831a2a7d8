import { execFile } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import {
  chmodSync,
  chownSync,
  existsSync,
  mkdtempSync,
  readdirSync,
  readFileSync,
  rmSync,
  statSync,
  writeFileSync,
} from 'node:fs';
import { tmpdir } from 'node:os';
import { delimiter, join } from 'node:path';
import { promisify } from 'node:util';
import pg from 'pg';
import { freePort } from './ports.js';

const DEBIAN = '/usr/lib/postgresql';
const debianFolders = existsSync(DEBIAN) ? readdirSync(DEBIAN).map((version) => join(DEBIAN, version, 'bin')) : [];

export const postgresFolder = [...debianFolders, ...process.env.PATH.split(delimiter)].find((folder) =>
  existsSync(join(folder, 'initdb')),
);

const run = (program, ...args) => asPostgres(join(postgresFolder, program), ...args);

/** PostgreSQL refuses to run as root. */
export function asPostgres(...command) {
  const [file, ...rest] = process.getuid() === 0 ? ['runuser', '-u', 'postgres', '--', ...command] : command;
  return promisify(execFile)(file, rest, { cwd: tmpdir() });
}

/** A throwaway PostgreSQL server on loopback, with its default durability. With `{ cert, key }` it also offers TLS. */
export async function startPostgres({ cert, key } = {}) {
  const folder = mkdtempSync(join(tmpdir(), 'essd-pg-'));
  chmodSync(folder, 0o777);
  const data = join(folder, 'data');
  const port = await freePort();
  await run('initdb', '-D', data, '-U', 'essd', '-A', 'trust', '-E', 'UTF8', '--locale=C', '--no-sync');
  if (cert) {
    for (const [name, content] of Object.entries({ 'server.crt': cert, 'server.key': key })) {
      writeFileSync(join(data, name), content, { mode: 0o600 });
      chownSync(join(data, name), statSync(data).uid, statSync(data).gid);
    }
  }
  const options = `-c ssl=${Boolean(cert)} -p ${port} -c listen_addresses=127.0.0.1 -c unix_socket_directories=${folder} -c max_connections=200`;
  const server = {
    url: `postgres://essd@127.0.0.1:${port}/postgres`,
    start: () => run('pg_ctl', '-D', data, '-l', join(folder, 'log'), '-o', options, '-w', 'start'),
    /** As in a power cut: the next start goes through crash recovery. */
    crash: () => run('pg_ctl', '-D', data, '-m', 'immediate', '-w', 'stop'),
    /** The ids of the server's processes. */
    pids() {
      const [leader] = readFileSync(join(data, 'postmaster.pid'), 'utf8').split('\n');
      return [leader, ...readFileSync(`/proc/${leader}/task/${leader}/children`, 'utf8').split(' ').filter(Boolean)];
    },
    async remove() {
      await server.crash().catch(() => undefined);
      rmSync(folder, { recursive: true, force: true });
    },
  };
  await server.start();
  return server;
}

export async function query(url, text, values) {
  const client = new pg.Client(url);
  // A lost connection fails the query. It is also emitted, and without a listener that would end the process.
  client.on('error', () => undefined);
  await client.connect();
  try {
    return (await client.query(text, values)).rows;
  } finally {
    await client.end();
  }
}

/** Returns the URL of a new, empty database on the server. */
export async function createDatabase(serverUrl, options = '') {
  const name = `essd_${randomBytes(6).toString('hex')}`;
  await query(serverUrl, `CREATE DATABASE ${name} ${options}`);
  return serverUrl.replace(/\w+$/, name);
}
