import { createReadStream } from 'node:fs';
import { mkdir, readdir, readFile, rm, writeFile } from 'node:fs/promises';
import { join, relative } from 'node:path';
import type { Run } from '../../engine/executor.js';
import { codeOf } from '../../model/errors.js';
import type { Request } from '../../model/request.js';
import { PART_BYTES } from '../../store/outputs.js';

function ifMissing<T>(fallback: T): (error: unknown) => T {
  return (error) => {
    if (codeOf(error) !== 'ENOENT') throw error;
    return fallback;
  };
}

/** The folder of one attempt on this node's disk. */
export class WorkFolder {
  readonly path: string;
  readonly output: string;
  /** A detached process writes here and not to a pipe, which would break when the server stops. */
  readonly logFile: string;

  constructor(root: string, { id, handle }: Request) {
    this.path = join(root, `${id}-${handle?.slice(0, 6)}`);
    this.output = join(this.path, 'output');
    this.logFile = join(this.path, '.log');
  }

  async create(): Promise<void> {
    await mkdir(this.output, { recursive: true, mode: 0o700 });
  }

  /** Copies what is new in the log file to the request's log. */
  async collectLog(run: Run, limit: number): Promise<void> {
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
  async collectOutput(run: Run, folder = this.output): Promise<void> {
    for (const entry of await readdir(folder, { withFileTypes: true }).catch(ifMissing([]))) {
      const path = join(folder, entry.name);
      if (entry.isDirectory()) await this.collectOutput(run, path);
      else if (entry.isFile()) await run.output(relative(this.output, path), fileChunks(path));
    }
  }

  async remove(): Promise<void> {
    await rm(this.path, { recursive: true, force: true }).catch(() => undefined);
  }
}

/** Opens the file only when it is read, so that an error has a reader to go to. */
async function* fileChunks(path: string): AsyncGenerator<Buffer> {
  yield* createReadStream(path, { highWaterMark: PART_BYTES }) as AsyncIterable<Buffer>;
}

/** Removes what crashes and detached jobs have left behind, once nobody can need it. */
export async function sweepWorkFolders(root: string, isDone: (requestId: number) => Promise<boolean>): Promise<void> {
  for (const name of await readdir(root).catch(ifMissing([]))) {
    const id = /^(\d+)-[0-9a-f]{6}$/.exec(name)?.[1];
    if (id && (await isDone(Number(id)))) await rm(join(root, name), { recursive: true, force: true });
  }
}
