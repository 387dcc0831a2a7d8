import type { Knex } from 'knex';
import { EssError, messageOf, UnavailableError } from '../base/errors.js';

export type Dialect = 'sqlite' | 'postgres';

/** One connection, lent for a read or a transaction. Every function in this folder takes it first. */
export interface Sql {
  readonly dialect: Dialect;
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
  readonly knex: Knex;
  readonly begin: string;
  prepared(connection: unknown, text: string, values: readonly unknown[]): Promise<unknown[][]>;
  forEach?: (connection: unknown, text: string, rows: readonly unknown[][]) => (number | undefined)[];
  /** For a read that may be slow. It never holds up the connections that calls and jobs depend on. */
  search(text: string, values: readonly unknown[]): Promise<unknown[][]>;
  close(): Promise<void>;
  /** Whether the error is about the database or the way to it, and not about the statement. */
  isOutage(error: unknown): boolean;
  /** Keeps the pool from lending the connection again. */
  discard(connection: unknown): void;
  /** Runs `work` while no other process does. */
  alone(work: () => Promise<void>): Promise<void>;
  /** Enters as a server, or throws if another server is in the way. */
  attend(node: string, onNotice: (notice: string) => void): Promise<{ leave(): Promise<void> }>;
}

interface Pool {
  acquireConnection(): Promise<unknown>;
  releaseConnection(connection: unknown): Promise<void>;
}

export class Database {
  constructor(readonly driver: Driver) {}

  /** Whether other nodes may be working on it. */
  get isShared(): boolean {
    return this.driver.dialect === 'postgres';
  }

  /** Lends a connection. Each statement on it commits by itself. */
  async use<T>(work: (sql: Sql) => PromiseLike<T>): Promise<T> {
    const { driver } = this;
    const pool = driver.knex.client as Pool;
    const connection = await pool.acquireConnection().catch((error: unknown) => {
      throw unavailable(error);
    });
    try {
      return await work({
        dialect: driver.dialect,
        table: <Row extends object>(name: string) =>
          driver.knex(name).connection(connection) as unknown as Knex.QueryBuilder<Row, Row[]>,
        prepared: <Row>(text: string, values: readonly unknown[] = []) =>
          driver.prepared(connection, text, values) as Promise<Row[]>,
        send: (text, values = []) => driver.prepared(connection, text, values),
        forEach: (text, rows) => driver.forEach?.(connection, text, rows) ?? [],
      });
    } catch (error) {
      if (error instanceof EssError || !driver.isOutage(error)) throw error;
      driver.discard(connection);
      throw unavailable(error);
    } finally {
      void pool.releaseConnection(connection);
    }
  }

  /** Resolves once committed. After an UnavailableError the commit may or may not have happened. */
  transaction<T>(work: (sql: Sql) => PromiseLike<T>): Promise<T> {
    return this.use(async (plain) => {
      const [sent, failures]: [Promise<unknown>[], unknown[]] = [[], []];
      // Statements run in their order, so one that is not waited for saves a round trip and changes nothing else.
      const send: Sql['send'] = (text, values) =>
        void sent.push(plain.prepared(text, values).catch((error) => failures.push(error)));
      const sql = this.isShared ? { ...plain, send } : plain;
      try {
        await sql.send(this.driver.begin);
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
    });
  }

  async search<Row extends unknown[] = unknown[]>(text: string, values: readonly unknown[]): Promise<Row[]> {
    try {
      return (await this.driver.search(text, values)) as Row[];
    } catch (error) {
      throw this.driver.isOutage(error) ? unavailable(error) : error;
    }
  }

  async close(): Promise<void> {
    await this.driver.close();
    await this.driver.knex.destroy();
  }
}

/** The driver's message may name hosts and paths, so it travels only as the cause. */
function unavailable(cause: unknown): UnavailableError {
  const full = /disk is full|no space left/i.test(messageOf(cause));
  return new UnavailableError(`The scheduler's database is ${full ? 'full' : 'unavailable'}. Try again shortly.`, {
    cause,
  });
}
