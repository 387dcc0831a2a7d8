import { execFile } from 'node:child_process';
import { hash } from 'node:crypto';
import { constants, createReadStream } from 'node:fs';
import { chmod, chown, mkdir, open, readdir, readFile, rm, writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { basename, join, relative } from 'node:path';
import { promisify } from 'node:util';
import { codeOf } from '../../base/errors.js';
import type { JobRun } from '../../engine/executor.js';
import type { Request } from '../../model/request.js';
import { PART_BYTES } from '../../store/outputs.js';
import type { Account } from './account.js';

function ifMissing<T>(fallback: T): (error: unknown) => T {
  return (error) => {
    if (codeOf(error) !== 'ENOENT') throw error;
    return fallback;
  };
}

/** The folder of one attempt on this node's disk. */
export class WorkFolder {
  readonly path: string;
  readonly cwd: string;
  readonly output: string;
  /** A detached process writes here and not to a pipe, which would break when the server stops. */
  readonly logFile: string;

  constructor(
    root: string,
    { id, handle }: Request,
    readonly account?: Account,
  ) {
    // Another user cannot enter the home's data folder.
    this.path = account
      ? join(tmpdir(), `essd-${id}-${hash('sha256', handle ?? '').slice(0, 16)}`)
      : join(root, `${id}-${handle?.slice(0, 6)}`);
    this.cwd = account ? join(this.path, 'work') : this.path;
    this.output = join(this.path, 'output');
    this.logFile = join(this.path, '.log');
  }

  async create(): Promise<void> {
    if (!this.account) return void (await mkdir(this.output, { recursive: true, mode: 0o700 }));
    // The top stays ours, so the user can put no link where we write.
    await mkdir(this.path);
    await chmod(this.path, 0o711);
    for (const folder of [this.cwd, this.output])
      await mkdir(folder, { mode: 0o700 }).then(() => chown(folder, this.account?.uid ?? -1, this.account?.gid ?? -1));
  }

  /** Copies what is new in the log file to the request's log. */
  async collectLog(run: JobRun, limit: number): Promise<void> {
    const marker = `${this.logFile}-copied`;
    const start = Number(await readFile(marker, 'utf8').catch(ifMissing('0')));
    if (start > limit) return;
    let copied = start;
    try {
      for await (const chunk of createReadStream(this.logFile, { start, end: limit }) as AsyncIterable<Buffer>) {
        run.log(chunk);
        copied += chunk.length;
      }
      await writeFile(marker, String(copied));
    } catch (error) {
      ifMissing(undefined)(error);
    }
  }

  /** Only plain files: a link could lead to anything that the server may read. */
  async collectOutput(run: JobRun, folder = this.output): Promise<void> {
    for (const entry of await readdir(folder, { withFileTypes: true }).catch(ifMissing([]))) {
      const path = join(folder, entry.name);
      if (entry.isDirectory()) await this.collectOutput(run, path);
      else if (entry.isFile()) await run.output(relative(this.output, path), fileChunks(path, this.account));
    }
  }

  async remove(): Promise<void> {
    // Node.js's own can be led astray by a link that another user puts in while it works.
    await (
      this.account
        ? promisify(execFile)('rm', ['-rf', '--', this.path])
        : rm(this.path, { recursive: true, force: true })
    ).catch(() => undefined);
  }
}

/** Opens the file only when it is read, so that an error has a reader to go to. */
async function* fileChunks(path: string, account: Account | undefined): AsyncGenerator<Buffer> {
  const file = await open(path, constants.O_RDONLY | constants.O_NOFOLLOW | constants.O_NONBLOCK);
  try {
    // Asked of the open file, since a path can be swapped for a link after it was listed.
    if (account && (await file.stat()).uid !== account.uid)
      throw new Error(`${basename(path)} does not belong to ${account.name}.`);
    yield* file.createReadStream({ highWaterMark: PART_BYTES, autoClose: false }) as AsyncIterable<Buffer>;
  } finally {
    await file.close();
  }
}

/** Removes what crashes and detached jobs have left behind, once nobody can need it. */
export async function sweepWorkFolders(root: string, isDone: (requestId: number) => Promise<boolean>): Promise<void> {
  for (const name of await readdir(root).catch(ifMissing([]))) {
    const id = /^(\d+)-[0-9a-f]{6}$/.exec(name)?.[1];
    if (id && (await isDone(Number(id)))) await rm(join(root, name), { recursive: true, force: true });
  }
}
