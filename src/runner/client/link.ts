import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { closeSync, existsSync, mkdirSync, openSync, rmSync } from 'node:fs';
import { connect, type Socket } from 'node:net';
import { basename, join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';
import { codeOf, EssError, isDiskFull, messageOf, SetupError, UnavailableError } from '../../base/errors.js';
import type { Logger } from '../../base/logger.js';
import { readJsonLines, writeJsonLines } from '../json-lines.js';
import { CAN_SEE_PROCESSES } from '../process-tree.js';
import { SOCKET_FILE, type FromRunner, type RunnerApi, type RunnerSettings, type ToRunner } from '../protocol.js';

const ENTRY = fileURLToPath(new URL('../main.js', import.meta.url));
/** A small process forks faster. */
const FLAGS = ['--max-semi-space-size=1', '--v8-pool-size=1'];
const TRIES = 4;

/** The runner has no more jobs, and has exited for good. */
export class RunnerGone extends EssError {}

/** The runner has answered with an error. */
export class RunnerRefusal extends EssError {}

/** This server has stopped talking to its runners. */
export class LinkClosed extends EssError {}

type Method = keyof RunnerApi;
type Value<Name extends Method> = Awaited<ReturnType<RunnerApi[Name]>>;

class Connection {
  readonly closed: Promise<unknown>;
  readonly send: (message: ToRunner) => void;
  private readonly waiting = new Map<number, (answer?: FromRunner) => void>();
  private calls = 0;

  constructor(readonly socket: Socket) {
    // Orders leave before the next commit begins, which on SQLite blocks this thread.
    this.send = writeJsonLines(socket, (flush) => process.nextTick(flush));
    readJsonLines<FromRunner>(socket, (answer) => {
      this.waiting.get(answer.number)?.(answer);
      this.waiting.delete(answer.number);
    });
    this.closed = new Promise((resolve) => socket.on('error', () => undefined).once('close', resolve));
    void this.closed.then(() => this.waiting.forEach((settle) => settle()));
  }

  call(method: Method, args: unknown[]): Promise<unknown> {
    return new Promise((resolve, reject) => {
      const settle = (answer?: FromRunner): void => {
        if (!answer) reject(new UnavailableError('The connection to the runner has ended.'));
        else if (answer.error === undefined) resolve(answer.value);
        else reject(new RunnerRefusal(answer.error));
      };
      if (this.socket.destroyed) return settle();
      this.waiting.set(++this.calls, settle);
      this.send({ number: this.calls, method, args });
    });
  }
}

/** The way to the runner of one folder. It starts that runner when one is needed, and again if it has died. */
export class Link {
  readonly id: string;
  isClosed = false;
  private connection: Connection | undefined;
  private opening: Promise<Connection> | undefined;
  private exited: Promise<unknown> | undefined;

  constructor(
    readonly folder: string,
    private readonly settings: () => RunnerSettings,
    private readonly logger: Logger,
  ) {
    this.id = basename(folder);
  }

  /** After an UnavailableError the call may or may not have arrived. */
  call<Name extends Method>(method: Name, ...args: Parameters<RunnerApi[Name]>): Promise<Value<Name>> {
    const send = (connection: Connection): Promise<unknown> => connection.call(method, args);
    return (this.connection ? send(this.connection) : this.open().then(send)) as Promise<Value<Name>>;
  }

  /** Like `call`, but it asks again if the connection ends, as it does when an earlier runner has no job left. */
  async insist<Name extends Method>(method: Name, ...args: Parameters<RunnerApi[Name]>): Promise<Value<Name>> {
    for (let tries = 1; ; tries++) {
      try {
        return await this.call(method, ...args);
      } catch (error) {
        if (tries === TRIES || !(error instanceof UnavailableError)) throw error;
        await sleep(20 * tries);
      }
    }
  }

  /** Like `call`, for what needs no answer, and is either repeated or can be done without. */
  tell<Name extends Method>(method: Name, ...args: Parameters<RunnerApi[Name]>): void {
    const send = (connection: Connection): void => connection.send({ method, args });
    if (this.connection) send(this.connection);
    else this.open().then(send, () => undefined);
  }

  /** The keys of the jobs that the runner holds. */
  keys(): Promise<string[]> {
    return this.insist('configure', this.settings());
  }

  get isConnected(): boolean {
    return this.connection !== undefined;
  }

  /** A runner that is not connected gets the settings when it is. */
  reconfigure(): void {
    this.connection?.send({ method: 'configure', args: [this.settings()] });
  }

  /** Resolves when the runner has stopped its jobs and has exited. */
  async quit(): Promise<void> {
    const connection = await this.close();
    connection?.send({ method: 'quit', args: [] });
    await connection?.closed;
    if (connection) await this.exited;
  }

  /** The runner goes on with its jobs. */
  async leave(): Promise<void> {
    const connection = await this.close();
    // One turn, so that what has been told goes out first.
    setImmediate(() => connection?.socket.end());
    await connection?.closed;
  }

  /** For a runner that does not answer. */
  cut(): void {
    this.isClosed = true;
    this.connection?.socket.destroy();
  }

  private async close(): Promise<Connection | undefined> {
    await this.opening?.catch(() => undefined);
    this.isClosed = true;
    return this.connection;
  }

  private open(): Promise<Connection> {
    return (this.opening ??= this.connect().finally(() => (this.opening = undefined)));
  }

  private async connect(): Promise<Connection> {
    for (let tries = 1; ; tries++) {
      if (this.isClosed) throw new LinkClosed('The server has shut down.');
      if (this.settings().retired && !existsSync(this.folder)) throw new RunnerGone('The runner has exited.');
      try {
        const connection = new Connection((await this.dial()) ?? (await this.launch()));
        await connection.call('configure', [this.settings()]);
        void connection.closed.then(() => (this.connection = undefined));
        this.connection = connection;
        // A deadline may have moved while the runner was answering.
        this.reconfigure();
        return connection;
      } catch (error) {
        if (tries === TRIES) throw failure(this.folder, error);
        await sleep(20 * tries);
      }
    }
  }

  /** Resolves with nothing if no runner listens. */
  private async dial(): Promise<Socket | undefined> {
    let descriptor;
    try {
      // A socket's path may be only about a hundred bytes long, so on Linux the folder is named by a descriptor.
      descriptor = CAN_SEE_PROCESSES ? openSync(this.folder, 'r') : undefined;
      const socket = connect(join(descriptor === undefined ? this.folder : `/proc/self/fd/${descriptor}`, SOCKET_FILE));
      await once(socket, 'connect');
      return socket;
    } catch (error) {
      if (codeOf(error) === 'ENOENT' || codeOf(error) === 'ECONNREFUSED') return undefined;
      throw error;
    } finally {
      if (descriptor !== undefined) closeSync(descriptor);
    }
  }

  private async launch(): Promise<Socket> {
    if (!this.settings().retired) mkdirSync(this.folder, { recursive: true, mode: 0o700 });
    rmSync(join(this.folder, SOCKET_FILE), { force: true });
    // It gets none of the server's variables, and a session of its own, so that it outlives the server and its terminal.
    const env = { PATH: process.env.PATH, MALLOC_ARENA_MAX: '1' };
    const child = spawn(process.execPath, [...FLAGS, ENTRY, this.folder], {
      env,
      detached: true,
      stdio: ['ignore', 'pipe', 'pipe'],
    });
    let complaint = '';
    child.stderr.on('data', (chunk: Buffer) => (complaint = (complaint + String(chunk)).slice(-4000)));
    const exited = once(child, 'close').then(([code, signal]) => (signal ?? code) as string | number);
    const end = await Promise.race([once(child.stdout, 'data').then(() => undefined), exited]);
    if (end !== undefined) throw new Error(/^\w*Error: (.*)/m.exec(complaint)?.[1] ?? `It ended with ${end}.`);
    for (const handle of [child, child.stdout as Socket, child.stderr as Socket]) handle.unref();
    this.exited = exited.then((status) => {
      if (status !== 0)
        this.logger.error({ runner: child.pid, status, reason: complaint || undefined }, 'The runner has died.');
    });
    const socket = await this.dial();
    if (!socket) throw new UnavailableError('The runner has exited.');
    return socket;
  }
}

/** What may pass by itself is an UnavailableError, and is waited out. */
function failure(folder: string, error: unknown): Error {
  if (error instanceof UnavailableError) return error;
  const message = `No runner could be started in ${folder}: ${messageOf(error)}`;
  const passes = isDiskFull(error) || /ENOSPC|EDQUOT|EAGAIN|ENOMEM|EADDRINUSE|ended with SIG/.test(messageOf(error));
  return passes ? new UnavailableError(message) : new SetupError(message);
}
