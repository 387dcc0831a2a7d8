import type { Knex } from 'knex';

export function snakeCase(name: string): string {
  return name.replace(/[A-Z]/g, (letter) => `_${letter.toLowerCase()}`);
}

function camelKeys(row: unknown): unknown {
  if (typeof row !== 'object' || row === null || Object.getPrototypeOf(row) !== Object.prototype) return row;
  const camel = (key: string): string => key.replace(/_([a-z])/g, (_, letter: string) => letter.toUpperCase());
  return Object.fromEntries(Object.entries(row).map(([key, value]) => [camel(key), value]));
}

const quiet = (): void => undefined;

export const COMMON_CONFIG: Knex.Config = {
  // knex also passes undefined here, for an unnamed constraint.
  wrapIdentifier: (name, wrap) => wrap(name && snakeCase(name)),
  postProcessResponse: (result: unknown) => (Array.isArray(result) ? result.map(camelKeys) : camelKeys(result)),
  // Or an error's message would carry the bound values, and some are secrets.
  compileSqlOnError: false,
  // knex prints errors that it also throws.
  log: { warn: quiet, error: quiet },
};
