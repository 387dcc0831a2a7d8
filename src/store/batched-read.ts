import type { Database, Sql } from './database.js';

/**
 * Makes one query of the look-ups that arrive together. A look-up never joins a query that has begun, so it always
 * sees what was committed before it was asked for.
 */
export function batchedRead<Key, Row>(
  database: Database,
  find: (sql: Sql, keys: Key[]) => Promise<Row[]>,
  keyOf: (row: Row) => Key,
): (key: Key) => Promise<Row | undefined> {
  let batch: { keys: Set<Key>; rows: Promise<Map<Key, Row>> } | undefined;

  const read = async (keys: Set<Key>): Promise<Map<Key, Row>> => {
    await new Promise((resolve) => setImmediate(resolve));
    batch = undefined;
    const rows = await database.use((sql) => find(sql, [...keys]));
    return new Map(rows.map((row) => [keyOf(row), row]));
  };

  return async (key) => {
    const keys = batch?.keys ?? new Set<Key>();
    batch ??= { keys, rows: read(keys) };
    keys.add(key);
    return (await batch.rows).get(key);
  };
}
