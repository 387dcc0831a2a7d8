import { resolve } from 'node:path';
import { SECOND } from '../base/clock.js';
import { EssError, messageOf, SetupError, UnavailableError } from '../base/errors.js';
import type { Settings } from '../settings/schema.js';
import { Database, type Driver } from './database.js';
import { migrate } from './migrate.js';

type Location = Pick<Settings, 'home' | 'database'>;

const POSTGRES_URL = /^postgres(ql)?:\/\//i;

/** The SQLite file that the settings name, or nothing if they name PostgreSQL. */
export function sqliteFile({ home, database = 'data/essd.db' }: Location): string | undefined {
  if (POSTGRES_URL.test(database)) return undefined;
  const path = database.replace(/^(sqlite3?|file):(\/\/)?/i, '');
  if (/^[a-z][\w+]+:/i.test(path) || path === ':memory:') {
    throw new SetupError('The database must be a postgres:// URL or the path of a SQLite file.');
  }
  return resolve(home, path);
}

/** The database's name without its password, for messages. */
export function describeDatabase(location: Location): string {
  return sqliteFile(location) ?? (location.database ?? '').replace(/\/\/.*@/, '//').replace(/\?.*/, '');
}

async function driverFor(settings: Location & Pick<Settings, 'cluster'>): Promise<Driver> {
  const file = sqliteFile(settings);
  if (file !== undefined) return (await import('./sqlite.js')).sqliteDriver(file);
  const patience = Math.max(settings.cluster.leaseSeconds / 3, 2) * SECOND;
  return (await import('./postgres.js')).postgresDriver(settings.database ?? '', patience);
}

/** Opens the store, creating or upgrading it as needed. */
export async function openDatabase(settings: Location & Pick<Settings, 'cluster'>): Promise<Database> {
  let database: Database | undefined;
  try {
    database = new Database(await driverFor(settings));
    await migrate(database);
    return database;
  } catch (error) {
    await database?.close();
    if (error instanceof EssError && !(error instanceof UnavailableError)) throw error;
    const cause = error instanceof UnavailableError ? error.cause : error;
    throw new SetupError(`Cannot open the database ${describeDatabase(settings)}: ${messageOf(cause)}`, { cause });
  }
}
