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

export function columnsOf(fields: readonly Field[]): string {
  return fields.map(snakeCase).join(', ');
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

// Copying one object with every field gives all requests one shape, which keeps the engine's code monomorphic.
const BLANK = JSON.parse(JSON.stringify(Object.fromEntries(FIELDS.map((field) => [field, null])))) as Record<
  Field,
  unknown
>;

export function fromRow(row: unknown[]): Request {
  const request = { ...BLANK };
  FIELDS.forEach((field, index) => {
    const value = row[index];
    if (value === null) return;
    const storage = STORAGE[field];
    request[field] =
      storage === 'json' ? (JSON.parse(value as string) as unknown) : storage === 'flag' ? value === 1 : value;
  });
  return request as Request;
}
