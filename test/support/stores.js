import { inject } from 'vitest';
import { createDatabase } from './postgres.js';
import { describeWith } from './programs.js';

/** `body` gets a function that makes a new database and resolves with its `database` setting. */
export function describePostgres(name, body) {
  const url = inject('postgresUrl');
  describeWith('PostgreSQL', Boolean(url), `${name} on PostgreSQL`, () => body(() => createDatabase(url)));
}

/** Runs one suite against both stores. */
export function describeStores(name, body) {
  describeWith('SQLite', true, `${name} on SQLite`, () => body(async () => undefined));
  describePostgres(name, body);
}
