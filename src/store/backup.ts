import { existsSync, linkSync, mkdirSync, rmSync, writeFileSync } from 'node:fs';
import { dirname } from 'node:path';
import Sqlite from 'better-sqlite3';
import { messageOf, SetupError } from '../base/errors.js';
import { flush } from '../base/flush.js';

/**
 * Copies a SQLite store as of one instant, while a server goes on writing to it. It migrates nothing, so a new version
 * can take the backup before its own upgrade. The copy appears whole or not at all.
 */
export function backUp(file: string, target: string): void {
  if (existsSync(target)) throw new SetupError(`${target} exists, and a backup replaces nothing. Choose another name.`);
  const draft = `${target}.${process.pid}.part`;
  const source = new Sqlite(file, { readonly: true, fileMustExist: true });
  try {
    mkdirSync(dirname(target), { recursive: true });
    writeFileSync(draft, '', { mode: 0o600 });
    // SQLite's backup API starts over at each write by another process, and would never end on a busy server.
    source.prepare('VACUUM INTO ?').run(draft);
    flush(draft);
    linkSync(draft, target);
    flush(dirname(target));
  } catch (error) {
    throw new SetupError(`Cannot write the backup ${target}: ${messageOf(error)}.`);
  } finally {
    source.close();
    if (existsSync(draft)) rmSync(draft);
  }
}
