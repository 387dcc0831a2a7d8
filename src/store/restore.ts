import {
  chmodSync,
  chownSync,
  existsSync,
  linkSync,
  mkdirSync,
  realpathSync,
  renameSync,
  rmSync,
  statSync,
} from 'node:fs';
import { dirname } from 'node:path';
import Sqlite from 'better-sqlite3';
import { EssError, messageOf, SetupError } from '../base/errors.js';
import { flush } from '../base/flush.js';
import type { Settings } from '../settings/schema.js';
import { backUp } from './backup.js';
import type { Database, Sql } from './database.js';
import { countMigrations } from './migrate.js';
import { ALL_NODES, setPaused } from './nodes.js';
import { describeDatabase, openDatabase } from './open.js';
import { hasServers } from './postgres-presence.js';
import { lockAgainstOtherServers } from './sqlite.js';

// A restored store has forgotten the ids that were given out after its backup, and the jobs that have run since. It is
// not migrated here, so the version that made the backup can still serve it.

export interface Restoration {
  /** How many request ids to skip. */
  gap: number;
  /** For the audit trail. */
  actor: string;
}

/** Prepares a PostgreSQL database that pg_restore has filled. Resolves with the id of the next request. */
export function restorePostgres(settings: Settings, restoration: Restoration): Promise<number> {
  return prepare(settings, describeDatabase(settings), restoration, 0);
}

/** Puts a copy of the backup in the place of the store `file`. `kept` is the new name of the store that was there. */
export async function restoreSqlite(
  settings: Settings,
  file: string,
  backup: string,
  restoration: Restoration,
): Promise<{ nextId: number; kept: string | undefined }> {
  checkBackup(backup, file);
  mkdirSync(dirname(file), { recursive: true, mode: 0o700 });
  const hadLockFile = existsSync(`${file}.lock`);
  const lock = lockAgainstOtherServers(file, 'Stop it before you restore.');
  const target = existsSync(file) ? realpathSync(file) : file;
  const draft = `${target}.${process.pid}.restored`;
  try {
    const model = existsSync(target) ? target : undefined;
    if (!hadLockFile) giveOwnerOf(model ?? dirname(target), `${file}.lock`);
    backUp(backup, draft);
    const nextId = await prepare({ ...settings, database: draft }, backup, restoration, lastIdIn(target));
    giveOwnerOf(model ?? dirname(target), draft);
    if (model) chmodSync(draft, statSync(model).mode);
    return { nextId, kept: replace(target, draft) };
  } finally {
    for (const suffix of ['', '-wal', '-shm']) rmSync(draft + suffix, { force: true });
    await lock.leave();
  }
}

function checkBackup(backup: string, store: string): void {
  if (!existsSync(backup)) throw new SetupError(`There is no backup at ${backup}.`);
  if (statSync(backup).isDirectory())
    throw new SetupError(`${backup} is a folder. Name the file that \`essd backup\` made.`);
  if (existsSync(store) && realpathSync(store) === realpathSync(backup))
    throw new SetupError(`${backup} is the store itself. Name a backup that lies elsewhere.`);
  let verdict;
  try {
    verdict = readValue(backup, 'PRAGMA quick_check(1)');
  } catch (error) {
    verdict = messageOf(error);
  }
  if (verdict !== 'ok')
    throw new SetupError(`${backup} is not a sound SQLite file, so nothing was changed: ${String(verdict)}`);
}

/** The store that is replaced knows best which ids were given out, if it can still be read. */
function lastIdIn(file: string): number {
  try {
    return Number(readValue(file, "SELECT seq FROM sqlite_sequence WHERE name = 'requests'") ?? 0);
  } catch {
    return 0;
  }
}

function readValue(file: string, text: string): unknown {
  const connection = new Sqlite(file, { readonly: true, fileMustExist: true });
  try {
    return connection.prepare(text).pluck().get();
  } finally {
    connection.close();
  }
}

/** A file that root makes would be closed to the server's user. */
function giveOwnerOf(model: string, file: string): void {
  const { uid, gid } = statSync(model);
  if (process.getuid?.() === 0) chownSync(file, uid, gid);
}

/** The old store has its second name, with its log, before it loses the first. */
function replace(file: string, draft: string): string | undefined {
  const kept = `${file}.replaced-${new Date().toISOString().replace(/[-:]/g, '')}`;
  const found = ['', '-wal'].filter((suffix) => existsSync(file + suffix));
  for (const suffix of found) linkSync(file + suffix, kept + suffix);
  flush(dirname(file));
  for (const suffix of ['-wal', '-shm']) rmSync(file + suffix, { force: true });
  renameSync(draft, file);
  flush(dirname(file));
  return found.includes('') ? kept : undefined;
}

async function prepare(
  settings: Settings,
  source: string,
  { gap, actor }: Restoration,
  lastKnown: number,
): Promise<number> {
  const demandStore = async (database: Database): Promise<void> => {
    if ((await countMigrations(database)) > 0) return;
    throw new SetupError(`${source} holds no essd store.${database.isShared ? ' Fill it with pg_restore first.' : ''}`);
  };
  const database = await openDatabase(settings, demandStore);
  try {
    return await database.transaction(async (sql) => {
      if (database.isShared && (await hasServers(sql)))
        throw new SetupError(`An essd server is using ${source}. Stop all nodes first.`);
      const nextId = (await skipIds(sql, lastKnown, gap)) + 1;
      await setPaused(sql, ALL_NODES, true);
      // The leases are those of the nodes that ran when the backup was taken.
      await sql.prepared('DELETE FROM nodes');
      const entry = [Date.now(), actor, 'restore', `${source}, with request ids from ${nextId}`];
      await sql.prepared('INSERT INTO audit (at, actor, action, subject) VALUES (?, ?, ?, ?)', entry);
      return nextId;
    });
  } catch (error) {
    if (error instanceof SetupError) throw error;
    throw new SetupError(`Cannot restore ${source}: ${messageOf(error instanceof EssError ? error.cause : error)}`);
  } finally {
    await database.close();
  }
}

/** Returns the last id that is skipped. */
async function skipIds(sql: Sql, lastKnown: number, gap: number): Promise<number> {
  if (sql.dialect === 'postgres') {
    const text = `SELECT setval(name, greatest(pg_sequence_last_value(name), (SELECT max(id) FROM requests), 0) + ?)
      FROM CAST(pg_get_serial_sequence('requests', 'id') AS regclass) AS name`;
    return (await sql.prepared<[number]>(text, [gap]))[0]?.[0] ?? 0;
  }
  // A store that never had a request has no such row.
  const [row] = await sql.prepared<[number]>("DELETE FROM sqlite_sequence WHERE name = 'requests' RETURNING seq");
  const last = Math.max(row?.[0] ?? 0, lastKnown) + gap;
  await sql.prepared("INSERT INTO sqlite_sequence (name, seq) VALUES ('requests', CAST(? AS INTEGER))", [last]);
  return last;
}
