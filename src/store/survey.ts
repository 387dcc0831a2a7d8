import { existsSync } from 'node:fs';
import Sqlite from 'better-sqlite3';
import type { Dialect } from './database.js';
import { databaseNow } from './dialect.js';
import { MIGRATIONS_TABLE, missingMigrations } from './migrate.js';
import { cannotOpen, connectorFor, hasSqliteFile, sqliteFile, type StoreSettings } from './open.js';
import { ask } from './postgres-connector.js';
import { withClient } from './postgres-inspection.js';
import { checkBinding } from './sqlite-binding.js';
import { isServed } from './sqlite.js';

// Reads a store for `essd doctor`. It goes round the drivers, which refuse some set-ups and look after the files of
// SQLite. Nothing is migrated first, so each query must work on the store of every released version.

export interface NodeReport {
  name: string;
  /** Nothing for a version from before nodes recorded theirs, as for `clockOffset`. */
  version: string | undefined;
  /** The milliseconds by which its clock is ahead of the database's. */
  clockOffset: number | undefined;
}

export interface Survey {
  missingMigrations: string[];
  /** The milliseconds by which this machine's clock is ahead of the database's. */
  clockOffset: number;
  /** Those that are running. */
  nodes: NodeReport[];
  pauses: string[];
  awaitingRecovery: number;
  undeliverable: number;
  users: string[];
  credentials: { name: string; keyId: string; summary: string }[];
  /** The latest version of each, as JSON. */
  definitions: { kind: string; content: string }[];
}

interface Reader {
  dialect: Dialect;
  /** PostgreSQL gives a 64-bit number as text. */
  rows<Row extends object>(text: string): Promise<Row[]>;
  hasTable(name: string): Promise<boolean>;
  /** The test for the rows of `nodes` whose servers are running. */
  liveNodes(): string;
}

/** Nothing if the database holds no store yet. */
export async function surveyStore(settings: StoreSettings): Promise<Survey | undefined> {
  const file = sqliteFile(settings);
  try {
    return await (file === undefined ? surveyPostgres(settings) : surveySqlite(settings, file));
  } catch (error) {
    throw cannotOpen(settings, error);
  }
}

async function surveyPostgres(settings: StoreSettings): Promise<Survey | undefined> {
  const dialect = 'postgres';
  return withClient(await connectorFor(settings), (client) =>
    survey({
      dialect,
      rows: (text) => ask(client, text),
      hasTable: async (name) =>
        (await ask(client, `SELECT 1 FROM pg_tables WHERE schemaname = current_schema() AND tablename = '${name}'`))
          .length > 0,
      liveNodes: () => `expires_at > ${databaseNow({ dialect })}`,
    }),
  );
}

async function surveySqlite(settings: StoreSettings, file: string): Promise<Survey | undefined> {
  checkBinding();
  if (!hasSqliteFile(settings, file)) return undefined;
  // A connection that may write folds the log into the file when it closes. One that may not leaves a new log behind.
  const connection = new Sqlite(file, { fileMustExist: true, readonly: existsSync(`${file}-wal`) });
  const all = <Row>(text: string): Row[] => connection.prepare<[], Row>(text).all();
  try {
    connection.pragma('query_only = 1');
    return await survey({
      dialect: 'sqlite',
      rows: (text) => Promise.resolve(all(text)),
      hasTable: (name) => Promise.resolve(all(`SELECT 1 FROM sqlite_master WHERE name = '${name}'`).length > 0),
      // A server that is killed leaves its row.
      liveNodes: () => String(isServed(file)),
    });
  } finally {
    connection.close();
  }
}

async function survey(reader: Reader): Promise<Survey | undefined> {
  const values = async (text: string): Promise<string[]> =>
    (await reader.rows<{ value: unknown }>(text)).map(({ value }) => String(value));
  const count = async (rows: string): Promise<number> =>
    Number((await values(`SELECT count(*) AS value FROM ${rows}`))[0]);
  const applied = (await reader.hasTable(MIGRATIONS_TABLE))
    ? await values(`SELECT name AS value FROM ${MIGRATIONS_TABLE}`)
    : [];
  if (applied.length === 0) return undefined;
  return {
    missingMigrations: missingMigrations(applied),
    clockOffset: await clockOffset(reader),
    nodes: await nodes(reader),
    pauses: await values('SELECT node AS value FROM pauses ORDER BY node'),
    awaitingRecovery: await count("requests WHERE ended_at IS NULL AND state = 'ERROR_MANUAL_RECOVERY'"),
    undeliverable: await count("callbacks WHERE status = 'undeliverable'"),
    users: await values('SELECT name AS value FROM users ORDER BY name'),
    credentials: await reader.rows(
      'SELECT name, key_id AS "keyId", summary FROM credentials WHERE enabled = 1 ORDER BY name',
    ),
    definitions: await reader.rows(`SELECT kind, content FROM definitions
      WHERE content IS NOT NULL AND revision IN (SELECT max(revision) FROM definitions GROUP BY kind, id)`),
  };
}

/** The database read its clock at some time during the call, so only what lies outside that time counts. */
async function clockOffset(reader: Reader): Promise<number> {
  const before = Date.now();
  const [row] = await reader.rows<{ now: unknown }>(`SELECT ${databaseNow(reader)} AS now`);
  const theirs = Number(row?.now);
  return Math.max(before, Math.min(theirs, Date.now())) - theirs;
}

async function nodes(reader: Reader): Promise<NodeReport[]> {
  const rows = await reader.rows<{ name: string; version?: string | null; clock_offset?: string | number | null }>(
    `SELECT * FROM nodes WHERE ${reader.liveNodes()} ORDER BY name`,
  );
  return rows.map(({ name, version, clock_offset: offset = null }) => ({
    name,
    version: version ?? undefined,
    clockOffset: offset === null ? undefined : Number(offset),
  }));
}
