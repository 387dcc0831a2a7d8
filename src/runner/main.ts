import { rmSync, writeFileSync } from 'node:fs';
import { createServer, type Socket } from 'node:net';
import { SECOND } from '../base/clock.js';
import { messageOf } from '../base/errors.js';
import { readJsonLines, writeJsonLines } from './json-lines.js';
import { SOCKET_FILE, type FromRunner, type ToRunner } from './protocol.js';
import { Runner } from './runner.js';

// The entry point of a runner. Its argument is its folder, which only its user can enter. It prints a line when it
// listens there.

const FIRST_CALL = 10 * SECOND;
/** How long a new connection waits for the one before it to end. */
const HANDOVER = 2 * SECOND;
const DISK_REST = 250;

const [folder = ''] = process.argv.slice(2);
const runner = new Runner(folder, considerExit);
const queued = new Set<Socket>();
let hasHadServer = false;
let exiting: NodeJS.Timeout | 'now' | undefined;

/** One server at a time. So all that a dead server has sent is acted on before its successor can ask about it. */
function serveNext(): void {
  const [socket] = queued;
  if (!socket || runner.hasServer) return;
  queued.delete(socket);
  runner.hasServer = true;
  const send = writeJsonLines<FromRunner>(socket, setImmediate);
  readJsonLines<ToRunner>(socket, (call) => {
    hasHadServer = true;
    if (exiting !== 'now') void answer(call, send);
  });
  socket.once('close', () => {
    runner.loseServer();
    serveNext();
  });
}

async function answer({ number, method, args }: ToRunner, send: (message: FromRunner) => void): Promise<void> {
  try {
    const value = await (runner[method] as (...values: unknown[]) => unknown)(...args);
    if (number !== undefined) send({ number, value });
  } catch (error) {
    if (number !== undefined) send({ number, error: messageOf(error) });
    else console.error(error);
  }
}

function isWanted(): boolean {
  if (runner.isQuitting) return false;
  return !hasHadServer || (runner.hasServer && !(runner.settings.retired && runner.holdsNothing));
}

/** It looks a moment later, so that the last answers go out first. */
function considerExit(delay = 1): void {
  if (exiting || isWanted() || runner.isAtWork) return;
  exiting = setTimeout(() => {
    exiting = undefined;
    if (isWanted() || runner.isAtWork) return;
    if (runner.isOnDisk) void exit();
    else considerExit(DISK_REST);
  }, delay);
}

/** What is still held stays in the folder, for the runner that the next server starts there. */
async function exit(): Promise<void> {
  exiting = 'now';
  await runner.close();
  if (hasHadServer && runner.holdsNothing) rmSync(folder, { recursive: true, force: true });
  else for (const name of [SOCKET_FILE, 'pid']) rmSync(name, { force: true });
  process.exit(0);
}

process.chdir(folder);
for (const stream of [process.stdout, process.stderr]) stream.on('error', () => undefined);
for (const signal of ['SIGTERM', 'SIGINT']) process.on(signal, () => runner.quit());
// A server that is reloaded by name must not take its runner along.
process.on('SIGHUP', () => undefined);

// The path is relative, since a socket's may be only about a hundred bytes long.
createServer((socket) => {
  queued.add(socket.on('error', () => undefined).once('close', () => queued.delete(socket)));
  setTimeout(() => queued.has(socket) && socket.destroy(), HANDOVER);
  serveNext();
}).listen(SOCKET_FILE, () => {
  try {
    writeFileSync('pid', `${process.pid}\n`);
  } catch {
    // The file is only for operators, and the disk may be full.
  }
  console.log('ready');
  setTimeout(() => hasHadServer || runner.quit(), FIRST_CALL);
});
