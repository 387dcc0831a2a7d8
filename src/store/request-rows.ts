import type { Request } from '../model/request.js';
import { snakeCase } from './naming.js';
import { revise } from '../model/revise.js';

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

export function toColumn(request: Request, field: Field): unknown {
  const value = request[field];
  if (typeof value === 'boolean') return Number(value);
  return typeof value === 'object' && value !== null ? JSON.stringify(value) : value;
}

const BLANK = revise(Object.fromEntries(FIELDS.map((field) => [field, null])) as unknown as Request);
const POSITIONS = Object.keys(BLANK) as Field[];
const STORAGES = Object.values(STORAGE);

export function fromRow(row: unknown[]): Request {
  const request: Record<Field, unknown> = revise(BLANK);
  for (let index = 0; index < row.length; index++) {
    const [value, storage] = [row[index], STORAGES[index]];
    if (value !== null)
      request[FIELDS[index] as Field] =
        storage === 'json' ? JSON.parse(value as string) : storage === 'flag' ? value === 1 : value;
  }
  return request as Request;
}

/** The fields that differ in any pair. It goes by position, which is much faster than by name. */
export function fieldsThatDiffer(pairs: readonly { before: Request; after: Request }[]): Field[] {
  const differs = FIELDS.map(() => false);
  for (const { before, after } of pairs) {
    const [old, fresh] = [Object.values(revise(before)), Object.values(revise(after))];
    for (let index = 0; index < old.length; index++) differs[index] ||= old[index] !== fresh[index];
  }
  return POSITIONS.filter((_, index) => differs[index]);
}

export function fieldsInUse(requests: readonly Request[]): Field[] {
  return fieldsThatDiffer(requests.map((after) => ({ before: BLANK, after })));
}
