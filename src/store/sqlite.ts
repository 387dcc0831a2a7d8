import { mkdirSync } from 'node:fs';
import { dirname } from 'node:path';
import Sqlite from 'better-sqlite3';
import knex from 'knex';
import { Cache } from '../base/cache.js';
import { codeOf, SetupError } from '../base/errors.js';
import type { Driver } from './database.js';
import { COMMON_CONFIG } from './naming.js';
import { checkBinding } from './sqlite-binding.js';
import { SqliteReader } from './sqlite-reader.js';

const CACHED_STATEMENTS = 500;

export function sqliteDriver(file: string): Driver {
  checkBinding();
  mkdirSync(dirname(file), { recursive: true, mode: 0o700 });
  const reader = new SqliteReader(file);
  return {
    dialect: 'sqlite',
    search: (text, values) => reader.read(text, values),
    close: () => reader.close(),
    knex: knex({
      ...COMMON_CONFIG,
      client: 'better-sqlite3',
      connection: { filename: file },
      useNullAsDefault: true,
      pool: { min: 1, max: 1, afterCreate: configure },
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
    isOutage: (error) => /^SQLITE_(FULL|IOERR|BUSY|CANTOPEN|READONLY|NOMEM)/.test(codeOf(error) ?? ''),
    discard: () => undefined,
    alone: (work) => work(),
    attend: () => Promise.resolve(lockAgainstOtherServers(file)),
  };
}

function run(connection: Sqlite.Database, text: string, values: readonly unknown[]): unknown[][] {
  const statement = connection.prepare(text);
  if (statement.reader) return statement.raw().all(values) as unknown[][];
  statement.run(values);
  return [];
}

function configure(connection: Sqlite.Database, done: (error?: unknown) => void): void {
  try {
    connection.pragma('journal_mode = WAL');
    // The driver's default for WAL is NORMAL, which can lose the last commits when the power fails.
    connection.pragma('synchronous = FULL');
    cacheStatements(connection);
    done();
  } catch (error) {
    done(error);
  }
}

/** Preparing a statement costs ten times what running it does, and knex prepares each one anew. */
function cacheStatements(connection: Sqlite.Database): void {
  const prepare = connection.prepare.bind(connection);
  const cache = new Cache<string, Sqlite.Statement>(CACHED_STATEMENTS);
  connection.prepare = ((text: string) => cache.get(text, () => prepare(text))) as typeof connection.prepare;
}

/** The lock is the operating system's, on a file of its own, so it ends with the process however that ends. */
function lockAgainstOtherServers(file: string): { leave(): Promise<void> } {
  const lock = new Sqlite(`${file}.lock`, { timeout: 500 });
  try {
    lock.pragma('journal_mode = MEMORY');
    lock.exec('BEGIN EXCLUSIVE');
  } catch (error) {
    lock.close();
    if (codeOf(error) !== 'SQLITE_BUSY') throw error;
    throw new SetupError(`Another essd server is using ${file}. Stop it, or use PostgreSQL to run several nodes.`);
  }
  return { leave: () => Promise.resolve(void lock.close()) };
}
