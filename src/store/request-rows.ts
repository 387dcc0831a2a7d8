import { messageOf } from '../base/errors.js';
import type { Request } from '../model/request.js';
import { snakeCase } from './naming.js';

// How a request maps onto its row.

export type Field = keyof Request;
type Storage = 'bigint' | 'integer' | 'text' | 'json' | 'flag';

const STORAGE: Record<Field, Storage> = {
  id: 'bigint',
  version: 'integer',
  type: 'text',
  definition: 'text',
  revision: 'bigint',
  description: 'text',
  application: 'text',
  product: 'text',
  category: 'text',
  submitter: 'text',
  priority: 'integer',
  parameters: 'json',
  policy: 'json',
  onceKey: 'text',
  ecid: 'text',
  flowId: 'text',
  traceparent: 'text',
  tracestate: 'text',
  caller: 'text',
  parentId: 'bigint',
  rootId: 'bigint',
  instanceId: 'bigint',
  lineage: 'json',
  step: 'text',
  family: 'json',
  scheduleId: 'text',
  triggerId: 'text',
  topic: 'text',
  queue: 'text',
  workshift: 'text',
  state: 'text',
  phase: 'text',
  cause: 'text',
  history: 'text',
  errorType: 'text',
  message: 'text',
  detail: 'text',
  pausedState: 'text',
  retried: 'integer',
  submittedAt: 'bigint',
  requestedStart: 'bigint',
  requestedEnd: 'bigint',
  scheduledAt: 'bigint',
  startedAt: 'bigint',
  errorAt: 'bigint',
  timedOutAt: 'bigint',
  endedAt: 'bigint',
  deletedAt: 'bigint',
  dueAt: 'bigint',
  lane: 'text',
  owner: 'bigint',
  claims: 'integer',
  node: 'text',
  handle: 'text',
  progress: 'json',
  subscribed: 'flag',
  logSize: 'bigint',
};

export const FIELDS = Object.keys(STORAGE) as Field[];

const COLUMNS = new Map(FIELDS.map((field) => [field, snakeCase(field)]));

export function columnOf(field: Field): string {
  return COLUMNS.get(field) as string;
}

export function columnsOf(fields: readonly Field[]): string {
  return fields.map(columnOf).join(', ');
}

export const SELECT_REQUESTS = `SELECT ${columnsOf(FIELDS)} FROM requests`;

export function postgresType(field: Field): string {
  const storage = STORAGE[field];
  return storage === 'json' ? 'text' : storage === 'flag' ? 'integer' : storage;
}

// Reaching 56 fields by a computed name took a tenth of a drain's time. These two are spelt out from the table above.
/* eslint-disable @typescript-eslint/no-implied-eval */
const READERS: Partial<Record<Storage, (value: string) => string>> = {
  json: (value) => `${value} === null ? null : JSON.parse(${value})`,
  flag: (value) => `${value} === 1`,
};

export const fromRow = new Function(
  'row',
  `return { ${FIELDS.map((field, index) => `${field}: ${(READERS[STORAGE[field]] ?? String)(`row[${index}]`)}`).join()} }`,
) as (row: unknown[]) => Request;

/** In the order of FIELDS. */
export const valuesOf = new Function('request', `return [${FIELDS.map((field) => `request.${field}`).join()}]`) as (
  request: Request,
) => unknown[];
/* eslint-enable @typescript-eslint/no-implied-eval */

/** A row whose JSON has been damaged, such as by an UPDATE from outside essd. */
export class UnreadableRow extends Error {
  constructor(
    readonly id: number,
    cause: unknown,
  ) {
    super(`The row of request ${id} cannot be read: ${messageOf(cause)}`, { cause });
  }
}

export function readRow(row: unknown[]): Request {
  try {
    return fromRow(row);
  } catch (error) {
    throw new UnreadableRow(row[FIELDS.indexOf('id')] as number, error);
  }
}

export const JSON_FIELDS = FIELDS.filter((field) => STORAGE[field] === 'json');

export function toColumn(value: unknown): unknown {
  if (typeof value === 'boolean') return Number(value);
  return typeof value === 'object' && value !== null ? JSON.stringify(value) : value;
}
