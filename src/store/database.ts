import { randomBytes } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Knex } from 'knex';
import { EssError } from '../base/errors.js';
import type { Logger } from '../base/logger.js';
import { OutageError, StoreHealth, type OutageKind } from './health.js';

export type Dialect = 'sqlite' | 'postgres';

/** One connection, lent for a read or a transaction. Every function in this folder takes it first. */
export interface Sql {
  readonly dialect: Dialect;
  readonly installation: Driver['installation'];
  /** knex's builder. Names are camelCase here and snake_case in the database. */
  table<Row extends object>(name: string): Knex.QueryBuilder<Row, Row[]>;
  /** For hot queries: prepared once for each connection, with `?` for values. Rows come as arrays. */
  prepared<Row extends unknown[]>(text: string, values?: readonly unknown[]): Promise<Row[]>;
  /** A write whose result is not needed. In a transaction on PostgreSQL it is not waited for, and its failure is the transaction's. */
  send(text: string, values?: readonly unknown[]): Promise<unknown> | undefined;
  /** SQLite only: runs a write once for each row of values. Gives the latest rowid for each, or nothing where it changed nothing. */
  forEach(text: string, rows: readonly unknown[][]): (number | undefined)[];
}

/** What differs between the two databases outside SQL itself. */
export interface Driver {
  readonly dialect: Dialect;
  /** Names this installation's locks and notices, which PostgreSQL shares among all schemas of a database. */
  readonly installation: string;
  readonly knex: Knex;
  readonly begin: string;
  prepared(connection: unknown, text: string, values: readonly unknown[]): Promise<unknown[][]>;
  forEach?: (connection: unknown, text: string, rows: readonly unknown[][]) => (number | undefined)[];
  /** For a read that may be slow. It never holds up the connections that calls and jobs depend on. */
  search(text: string, values: readonly unknown[]): Promise<unknown[][]>;
  close(): Promise<void>;
  /** Nothing if the error is about the statement, and not about the database or the way to it. */
  outageOf(error: unknown, connection?: unknown): OutageKind | undefined;
  /** Does what can be done about an outage that the connection has met. */
  afterOutage(connection: unknown, kind: OutageKind): void;
  /** Runs a trial write, and rejects if the database is not fit for others. */
  probe(write: () => Promise<void>): Promise<void>;
  /** Runs `work` while no other process does. */
  alone(work: () => Promise<void>): Promise<void>;
  /** Enters as a server, or throws if another server is in the way. */
  attend(server: Attendant): Promise<Presence>;
}

export interface Attendant {
  node: string;
  logger: Logger;
  onNotice: (notice: string) => void;
  /** For an outage that the driver finds before any statement has met it. */
  onOutage: (outage: OutageError) => void;
}

export interface Presence {
  leave(): Promise<void>;
}

export interface Pool {
  acquireConnection(): Promise<unknown>;
  releaseConnection(connection: unknown): Promise<void>;
}

/** How long a write waits for another program's lock on a SQLite file, in milliseconds. */
const LOCK_PATIENCE = 5000;
const LONGEST_LOCK_PAUSE = 25;
/** Large enough to need new pages, which a full disk does not have. */
const TRIAL_BYTES = 64 * 1024;

export class Database {
  readonly health = new StoreHealth(() => this.driver.probe(() => this.outwaitLock(trialWrite(this.driver))));

  constructor(readonly driver: Driver) {}

  /** Whether other nodes may be working on it. */
  get isShared(): boolean {
    return this.driver.dialect === 'postgres';
  }

  /**
   * Lends a connection. Each statement on it commits by itself. On SQLite `work` starts again if another program's
   * lock refuses one of them, so writes that must not be repeated belong in a transaction.
   */
  async use<T>(work: (sql: Sql) => PromiseLike<T>): Promise<T> {
    try {
      return await this.outwaitLock(work);
    } catch (error) {
      if (error instanceof OutageError) this.health.fail(error);
      throw error;
    }
  }

  /** Resolves once committed. After an UnavailableError the commit may or may not have happened. */
  transaction<T>(work: (sql: Sql) => PromiseLike<T>): Promise<T> {
    return this.use((sql) => transact(this.driver, sql, work));
  }

  async search<Row extends unknown[] = unknown[]>(text: string, values: readonly unknown[]): Promise<Row[]> {
    try {
      return (await this.driver.search(text, values)) as Row[];
    } catch (error) {
      if (error instanceof OutageError) this.health.failSearch(error);
      throw error;
    }
  }

  /** Enters as a server, or throws if another server is in the way. */
  attend(node: string, logger: Logger, onNotice: (notice: string) => void): Promise<Presence> {
    return this.driver.attend({ node, logger, onNotice, onOutage: (outage) => this.health.fail(outage) });
  }

  async close(): Promise<void> {
    this.health.close();
    await this.driver.close();
    await this.driver.knex.destroy();
  }

  /** SQLite's own way of waiting would stop this thread. Here probes are answered meanwhile, and reads get the connection. */
  private async outwaitLock<T>(work: (sql: Sql) => PromiseLike<T>): Promise<T> {
    const deadline = performance.now() + LOCK_PATIENCE;
    for (let pause = 1; ; pause = Math.min(2 * pause, LONGEST_LOCK_PAUSE)) {
      try {
        return await this.lend(work);
      } catch (error) {
        const isLocked = !this.isShared && error instanceof OutageError && error.kind === 'locked';
        if (!isLocked || performance.now() > deadline) throw error;
      }
      await sleep(pause);
    }
  }

  private async lend<T>(work: (sql: Sql) => PromiseLike<T>): Promise<T> {
    const { driver } = this;
    const pool = driver.knex.client as Pool;
    const connection = await pool.acquireConnection().catch((error: unknown) => {
      throw new OutageError(driver.outageOf(error) ?? 'away', error);
    });
    try {
      return await work({
        dialect: driver.dialect,
        installation: driver.installation,
        table: <Row extends object>(name: string) =>
          driver.knex(name).connection(connection) as unknown as Knex.QueryBuilder<Row, Row[]>,
        prepared: <Row>(text: string, values: readonly unknown[] = []) =>
          driver.prepared(connection, text, values) as Promise<Row[]>,
        send: (text, values = []) => driver.prepared(connection, text, values),
        forEach: (text, rows) => driver.forEach?.(connection, text, rows) ?? [],
      });
    } catch (error) {
      const kind = error instanceof EssError ? undefined : driver.outageOf(error, connection);
      if (!kind) throw error;
      driver.afterOutage(connection, kind);
      throw new OutageError(kind, error);
    } finally {
      void pool.releaseConnection(connection);
    }
  }
}

async function transact<T>(driver: Driver, plain: Sql, work: (sql: Sql) => PromiseLike<T>): Promise<T> {
  const [sent, failures]: [Promise<unknown>[], unknown[]] = [[], []];
  // Statements run in their order, so one that is not waited for saves a round trip and changes nothing else.
  const send: Sql['send'] = (text, values) =>
    void sent.push(plain.prepared(text, values).catch((error) => failures.push(error)));
  const sql = driver.dialect === 'postgres' ? { ...plain, send } : plain;
  try {
    await sql.send(driver.begin);
    const result = await work(sql);
    // After a failure PostgreSQL answers a COMMIT by rolling back, and with no error.
    await Promise.all([...sent, sql.prepared('COMMIT')]);
    if (failures.length > 0) throw failures[0];
    return result;
  } catch (error) {
    // SQLite has often rolled back by itself, and a broken connection cannot. The first error is the one that counts.
    await sql.prepared('ROLLBACK').catch(() => undefined);
    throw failures[0] ?? error;
  }
}

/** A commit that writes and leaves nothing behind. No request has the id 0. */
function trialWrite(driver: Driver): (sql: Sql) => Promise<void> {
  return (plain) =>
    transact(driver, plain, async (sql) => {
      await sql.send('INSERT INTO logs (request_id, position, content) VALUES (0, 0, ?)', [randomBytes(TRIAL_BYTES)]);
      await sql.send('DELETE FROM logs WHERE request_id = 0');
    });
}
