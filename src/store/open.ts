import { statSync } from 'node:fs';
import { resolve } from 'node:path';
import { SECOND } from '../base/clock.js';
import { EssError, messageOf, SetupError, UnavailableError } from '../base/errors.js';
import { readAuthorities } from '../settings/files.js';
import type { Settings } from '../settings/schema.js';
import { Database, type Driver } from './database.js';
import { migrate } from './migrate.js';
import type { PostgresConnector } from './postgres-connector.js';
import type { PostgresFacts } from './postgres-inspection.js';

export type Location = Pick<Settings, 'home' | 'database'>;
export type StoreSettings = Location & Pick<Settings, 'cluster' | 'security'>;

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

/** It throws for a file that is out of this user's reach, which must not pass for one that is not there. */
export function hasSqliteFile(location: Location, file: string): boolean {
  try {
    return statSync(file, { throwIfNoEntry: false }) !== undefined;
  } catch (error) {
    throw cannotOpen(location, error);
  }
}

/** The database's name without its login, for messages. Of a URL's parameters it keeps those that tell stores apart. */
export function describeDatabase(location: Location): string {
  const file = sqliteFile(location);
  if (file !== undefined) return file;
  const url = (location.database ?? '').replace(/([?&])(user|\w*password)=[^&]*/g, '$1').replace(/\/\/.*@/s, '//');
  const [address = '', query = ''] = url.split('?');
  const kept = query.split('&').filter((parameter) => /^(host|port|options)=/.test(parameter));
  return kept.length > 0 ? `${address}?${kept.join('&')}` : address;
}

/** Opens connections to the PostgreSQL store: to the host that takes writes, with the private CAs. */
export async function connectorFor(settings: StoreSettings): Promise<PostgresConnector> {
  const { PostgresConnector } = await import('./postgres-connector.js');
  return new PostgresConnector(settings.database ?? '', readAuthorities(settings));
}

/** What the PostgreSQL database of the settings is like, or nothing for SQLite. It refuses no set-up, and writes nothing. */
export async function inspectDatabase(settings: StoreSettings): Promise<PostgresFacts | undefined> {
  if (sqliteFile(settings) !== undefined) return undefined;
  const { inspectPostgres } = await import('./postgres-inspection.js');
  return inspectPostgres(await connectorFor(settings)).catch((error: unknown) => {
    throw cannotOpen(settings, error);
  });
}

async function driverFor(settings: StoreSettings): Promise<Driver> {
  const file = sqliteFile(settings);
  if (file !== undefined) return (await import('./sqlite.js')).sqliteDriver(file);
  const patience = Math.max(settings.cluster.leaseSeconds / 3, 2) * SECOND;
  const connector = await connectorFor(settings);
  return (await import('./postgres.js')).postgresDriver(connector, patience);
}

/** Opens the store. Unless another way to prepare it is given, that creates or upgrades it as needed. */
export async function openDatabase(
  settings: StoreSettings,
  prepare: (database: Database) => Promise<void> = migrate,
): Promise<Database> {
  let database: Database | undefined;
  try {
    database = new Database(await driverFor(settings));
    await prepare(database);
    return database;
  } catch (error) {
    const isFull = database?.driver.outageOf(error) === 'full';
    await database?.close();
    throw cannotOpen(settings, error, isFull);
  }
}

export function cannotOpen(location: Location, error: unknown, isFull = false): unknown {
  if (error instanceof EssError && !(error instanceof UnavailableError)) return error;
  const cause = error instanceof UnavailableError ? error.cause : error;
  const reason = isFull ? `its disk is full (${messageOf(cause)}).` : messageOf(cause);
  return new SetupError(`Cannot open the database ${describeDatabase(location)}: ${reason}`, { cause });
}
