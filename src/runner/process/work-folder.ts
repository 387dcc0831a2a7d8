import { isUtf8 } from 'node:buffer';
import { execFile } from 'node:child_process';
import { hash } from 'node:crypto';
import { chmodSync, chownSync, constants, mkdirSync, readdirSync } from 'node:fs';
import { lstat, open, readdir, rm, rmdir } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { ifMissing } from '../../base/errors.js';
import { PART_BYTES } from '../../model/outputs.js';
import type { Request } from '../../model/request.js';

/** A user of the operating system. */
export interface Account {
  name: string;
  uid: number;
  gid: number;
}

export interface FolderPlace {
  path: string;
  /** The other user that the job runs as. */
  account?: Account;
}

export interface OutputFile {
  name: string;
  size: number;
  /** One character for each byte, since a path need not be valid text. */
  path: string;
}

export function placeOf(root: string, { id, handle }: Pick<Request, 'id' | 'handle'>, account?: Account): FolderPlace {
  // Another user cannot enter the home's data folder.
  if (account) return { account, path: join(tmpdir(), `essd-${id}-${hash('sha256', handle ?? '').slice(0, 16)}`) };
  return { path: join(root, `${id}-${handle?.slice(0, 6)}`) };
}

/** The folder of one attempt of a process job. */
export class WorkFolder {
  readonly cwd: string;
  readonly output: string;
  /** A detached process writes here and not to a pipe, which would break when the runner exits. */
  readonly logFile: string;

  constructor(readonly place: FolderPlace) {
    this.cwd = place.account ? `${place.path}/work` : place.path;
    this.output = `${place.path}/output`;
    this.logFile = `${place.path}/.log`;
  }

  create(): void {
    const { path, account } = this.place;
    if (!account) return void mkdirSync(this.output, { recursive: true, mode: 0o700 });
    // The top stays ours, so the user can put no link where we write.
    mkdirSync(path);
    chmodSync(path, 0o711);
    for (const folder of [this.cwd, this.output]) {
      mkdirSync(folder, { mode: 0o700 });
      chownSync(folder, account.uid, account.gid);
    }
  }

  /** Only plain files: a link could lead to anything that essd may read. */
  async outputFiles(): Promise<OutputFile[]> {
    if (isEmpty(this.output)) return [];
    const files = new Map<string, OutputFile>();
    const walk = async (folder: string, prefix: string): Promise<void> => {
      for (const entry of await readdir(bytesOf(folder), 'latin1').catch(ifMissing([]))) {
        const path = `${folder}/${entry}`;
        const stats = await lstat(bytesOf(path)).catch(ifMissing(undefined));
        let name = prefix + nameOf(bytesOf(entry));
        while (files.has(name)) name += '_';
        if (stats?.isDirectory()) await walk(path, `${name}/`);
        else if (stats?.isFile()) files.set(name, { name, size: stats.size, path });
      }
    };
    await walk(Buffer.from(this.output).toString('latin1'), '');
    return [...files.values()];
  }

  async remove(): Promise<void> {
    const { path, account } = this.place;
    const whole = (): Promise<unknown> => rm(path, { recursive: true, force: true });
    // Node.js's own can be led astray by a link that another user puts in while it works. Most folders are empty.
    const removed = account
      ? promisify(execFile)('rm', ['-rf', '--', path])
      : rmdir(this.output)
          .then(() => rmdir(path))
          .catch(whole);
    await removed.catch(() => undefined);
  }
}

const bytesOf = (path: string): Buffer => Buffer.from(path, 'latin1');

function isEmpty(folder: string): boolean {
  try {
    return readdirSync(folder).length === 0;
  } catch {
    return false;
  }
}

/** A name that is not UTF-8 is read as Latin-1, and characters that no output's name may have become `_`. */
function nameOf(bytes: Buffer): string {
  return bytes.toString(isUtf8(bytes) ? 'utf8' : 'latin1').replace(/[\\\p{Cc}]/gu, '_');
}

export async function readPart({ name, size, path }: OutputFile, index: number, account?: Account): Promise<Buffer> {
  const file = await open(bytesOf(path), constants.O_RDONLY | constants.O_NOFOLLOW | constants.O_NONBLOCK);
  try {
    // Asked of the open file, since a path can be swapped for a link after it was listed.
    if (account && (await file.stat()).uid !== account.uid)
      throw new Error(`${name} does not belong to ${account.name}.`);
    const part = Buffer.alloc(Math.min(PART_BYTES, size - index * PART_BYTES));
    return part.subarray(0, (await file.read(part, 0, part.length, index * PART_BYTES)).bytesRead);
  } finally {
    await file.close();
  }
}
