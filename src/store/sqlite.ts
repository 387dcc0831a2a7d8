import { existsSync, mkdirSync } from 'node:fs';
import { dirname } from 'node:path';
import Sqlite from 'better-sqlite3';
import knex from 'knex';
import { Cache } from '../base/cache.js';
import { codeOf, SetupError } from '../base/errors.js';
import type { Driver, Presence } from './database.js';
import { OutageError, type OutageKind } from './health.js';
import { COMMON_CONFIG } from './naming.js';
import { checkBinding } from './sqlite-binding.js';
import { SqliteReader } from './sqlite-reader.js';
import { SqliteSpace } from './sqlite-space.js';

const CACHED_STATEMENTS = 500;

/** By SQLite's primary result code. */
const OUTAGES: Record<string, OutageKind> = {
  FULL: 'full',
  READONLY: 'read-only',
  BUSY: 'locked',
  NOMEM: 'overloaded',
  IOERR: 'disk',
  CANTOPEN: 'disk',
};

export function sqliteDriver(file: string): Driver {
  checkBinding();
  mkdirSync(dirname(file), { recursive: true, mode: 0o700 });
  const reader = new SqliteReader(file);
  const space = new SqliteSpace(file);
  let current: Sqlite.Database | undefined;
  const afterCreate = (connection: Sqlite.Database, done: (error?: unknown) => void): void => {
    try {
      configure(connection);
      space.connect((current = connection));
      done();
    } catch (error) {
      connection.close();
      done(error);
    }
  };
  const outageOf = (error: unknown): OutageKind | undefined => {
    const kind = OUTAGES[/^SQLITE_([A-Z]+)/.exec(codeOf(error) ?? '')?.[1] ?? ''];
    // SQLite reports a full disk as an I/O error when it meets it in its shared memory or in a flush.
    return kind === 'disk' && space.isDiskFull() ? 'full' : kind;
  };
  return {
    dialect: 'sqlite',
    installation: 'essd',
    search: (text, values) =>
      reader.read(text, values).catch((error: unknown) => {
        const kind = outageOf(error);
        throw kind ? new OutageError(kind, error) : error;
      }),
    close: () => reader.close(),
    knex: knex({
      ...COMMON_CONFIG,
      client: 'better-sqlite3',
      connection: { filename: file },
      useNullAsDefault: true,
      pool: { min: 1, max: 1, afterCreate },
    }),
    // A deferred transaction that reads first fails at once if `essd user` has written meanwhile; this one waits.
    begin: 'BEGIN IMMEDIATE',
    // Inside a promise, so that a failure is a rejection here as it is on PostgreSQL.
    prepared: (connection, text, values) =>
      new Promise((resolve) => resolve(run(connection as Sqlite.Database, text, values))),
    forEach(connection, text, rows) {
      const statement = (connection as Sqlite.Database).prepare(text);
      return rows
        .map((row) => statement.run(row))
        .map(({ changes, lastInsertRowid }) => (changes > 0 ? Number(lastInsertRowid) : undefined));
    },
    outageOf,
    afterOutage(_connection, kind) {
      if (kind === 'full') space.giveUpReserve();
    },
    async probe(write) {
      const shortage = space.shortage();
      if (shortage) throw shortage;
      await write();
    },
    async alone(work) {
      await work();
      // Migrations wait for a lock inside SQLite. From here on `Database` does the waiting.
      current?.pragma('busy_timeout = 0');
    },
    attend({ onOutage }) {
      const lock = lockAgainstOtherServers(file);
      const stopKeeping = space.keep();
      const shortage = space.shortage();
      if (shortage) onOutage(shortage);
      return Promise.resolve({ leave: () => (stopKeeping(), lock.leave()) });
    },
  };
}

function run(connection: Sqlite.Database, text: string, values: readonly unknown[]): unknown[][] {
  const statement = connection.prepare(text);
  if (statement.reader) return statement.raw().all(values) as unknown[][];
  statement.run(values);
  return [];
}

function configure(connection: Sqlite.Database): void {
  connection.pragma('journal_mode = WAL');
  // The driver's default for WAL is NORMAL, which can lose the last commits when the power fails.
  connection.pragma('synchronous = FULL');
  cacheStatements(connection);
}

/** Preparing a statement costs ten times what running it does, and knex prepares each one anew. */
function cacheStatements(connection: Sqlite.Database): void {
  const prepare = connection.prepare.bind(connection);
  const cache = new Cache<string, Sqlite.Statement>(CACHED_STATEMENTS);
  connection.prepare = ((text: string) => cache.get(text, () => prepare(text))) as typeof connection.prepare;
}

/** Whether a server holds the lock of `lockAgainstOtherServers`. One that starts meanwhile outwaits this look. */
export function isServed(file: string): boolean {
  if (!existsSync(`${file}.lock`)) return false;
  const lock = new Sqlite(`${file}.lock`, { readonly: true, timeout: 0 });
  try {
    lock.pragma('schema_version');
    return false;
  } catch (error) {
    if (codeOf(error) !== 'SQLITE_BUSY') throw error;
    return true;
  } finally {
    lock.close();
  }
}

/** The lock is the operating system's, on a file of its own, so it ends with the process however that ends. */
export function lockAgainstOtherServers(
  file: string,
  mend = 'Stop it, or use PostgreSQL to run several nodes.',
): Presence {
  const lock = new Sqlite(`${file}.lock`, { timeout: 500 });
  try {
    lock.pragma('journal_mode = MEMORY');
    lock.exec('BEGIN EXCLUSIVE');
  } catch (error) {
    lock.close();
    if (codeOf(error) !== 'SQLITE_BUSY') throw error;
    throw new SetupError(`Another essd server is using ${file}. ${mend}`);
  }
  return { leave: () => Promise.resolve(void lock.close()) };
}
