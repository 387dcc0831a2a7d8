import type { Operator } from '../model/filter.js';
import { evaluate, requiredTests, type Logic } from '../model/logic.js';
import type { Request } from '../model/request.js';
import { isFinal, STATES, type State } from '../model/states.js';
import type { Database } from './database.js';
import { inList, list } from './dialect.js';
import { columnOf, fromRow, SELECT_REQUESTS, type Field } from './request-rows.js';

const DERIVED = {
  parent: 'coalesce(parent_id, -1)',
  root: 'coalesce(root_id, id)',
  instance: 'coalesce(instance_id, id)',
  runEnd: '(CASE WHEN started_at IS NOT NULL THEN ended_at END)',
  errorMessage: '(CASE WHEN error_at IS NOT NULL THEN message END)',
  elapsed: '(ended_at - started_at)',
  waited: '(coalesce(started_at, ended_at) - scheduled_at)',
  // Without this a request could not be told from its queue for detached jobs.
  assignment: "nullif(ltrim(queue, '+'), '')",
};

export type Column = Field | keyof typeof DERIVED;

/** `under` is a prefix in exact letter case, and `in` takes a list. */
export interface Test {
  column: Column;
  operator: Operator | 'in' | 'under';
  value: string | number | null | readonly (string | number)[];
}

export interface Search {
  where: Logic<Test>;
  order: { column: Column; descending: boolean }[];
  offset: number;
  limit: number;
}

const SIGNS: Partial<Record<Test['operator'], string>> = { eq: '=', gt: '>', ge: '>=', lt: '<', le: '<=' };

function sqlOf(column: Column): string {
  return column in DERIVED ? DERIVED[column as keyof typeof DERIVED] : columnOf(column as Field);
}

/** SQL with its values, in the making. */
class Query {
  readonly values: unknown[] = [];

  constructor(private readonly driver: Database['driver']) {}

  condition(logic: Logic<Test>): string {
    if ('test' in logic) return this.test(logic.test);
    // A missing value fails a test, and so passes its negation.
    if ('not' in logic) return `NOT coalesce(${this.condition(logic.not)}, FALSE)`;
    const [parts, word, empty] = 'or' in logic ? [logic.or, ' OR ', 'FALSE'] : [logic.and, ' AND ', 'TRUE'];
    return `(${parts.map((part) => this.condition(part)).join(word) || empty})`;
  }

  bind(value: unknown): string {
    this.values.push(value);
    return typeof value === 'number' ? 'CAST(? AS BIGINT)' : '?';
  }

  private test({ column, operator, value }: Test): string {
    const name = sqlOf(column);
    if (operator === 'pr') return `${name} IS NOT NULL`;
    if (operator === 'ne') return this.condition({ not: { test: { column, operator: 'eq', value } } });
    if (operator === 'under') return `substr(${name}, 1, ${[...String(value)].length}) = ${this.bind(value)}`;
    if (operator === 'in') {
      this.values.push(list(this.driver, value as string[]));
      return inList(this.driver, name);
    }
    if (SIGNS[operator]) return `${name} ${SIGNS[operator]} ${this.bind(value)}`;
    const escaped = String(value).replace(/[\\%_]/g, '\\$&');
    const pattern = `${operator === 'sw' ? '' : '%'}${escaped}${operator === 'ew' ? '' : '%'}`;
    return `${name} ${this.driver.dialect === 'postgres' ? 'ILIKE' : 'LIKE'} ${this.bind(pattern)} ESCAPE '\\'`;
  }
}

/** The states that a matching request could be in. */
function possibleStates(where: Logic<Test>): State[] {
  const judge =
    (state: State) =>
    ({ column, operator, value }: Test): boolean | undefined => {
      if (column === 'endedAt' && !isFinal(state)) return operator === 'ne';
      return column === 'state' && (operator === 'eq' || operator === 'ne')
        ? (value === state) === (operator === 'eq')
        : undefined;
    };
  return STATES.filter((state) => state !== 'UNKNOWN' && evaluate(where, judge(state)) !== false);
}

/**
 * A bound on a time becomes a bound on the id, read from an index, so that a search by time starts where its rows are.
 * What started after a time ended after it, and what started before one was submitted before it.
 */
function idBounds(where: Logic<Test>, query: Query): string[] {
  return requiredTests(where).flatMap(({ column, operator, value }) => {
    if (column !== 'submittedAt' && column !== 'startedAt' && column !== 'endedAt') return [];
    const bound = (pick: string, sign: string, time: string): string =>
      `id ${sign} (SELECT ${pick}(id + 0) FROM requests WHERE ended_at IS NOT NULL AND ${time} ${sign} ${query.bind(value)})`;
    if (operator === 'gt' || operator === 'ge')
      return bound('min', '>=', column === 'submittedAt' ? 'submitted_at' : 'ended_at');
    return operator === 'lt' || operator === 'le' ? bound('max', '<=', 'submitted_at') : [];
  });
}

/** Ended and live requests have different indexes, so each kind is searched by itself, and only if it could match. */
function halves(where: Logic<Test>, query: Query): string[] {
  const states = possibleStates(where);
  const isNarrow = requiredTests(where).some(
    ({ column, operator }) => (column === 'id' || column === 'parentId') && (operator === 'eq' || operator === 'in'),
  );
  const condition = (): string => `deleted_at IS NULL AND ${query.condition(where)}`;
  if (isNarrow || ('and' in where && where.and.length === 0)) return [condition()];
  const rare = states.includes('SUCCEEDED') ? [] : ["state <> 'SUCCEEDED'"];
  return [
    ...(states.some(isFinal)
      ? [['ended_at IS NOT NULL', ...rare, condition(), ...idBounds(where, query)].join(' AND ')]
      : []),
    // Through the index of live requests, or a few old ones would be sought among all that have ended.
    ...(states.every(isFinal)
      ? []
      : [`id IN (SELECT id FROM requests WHERE ended_at IS NULL AND definition > '') AND ${condition()}`]),
  ];
}

export async function searchRequests(database: Database, { where, order, offset, limit }: Search): Promise<Request[]> {
  const query = new Query(database.driver);
  const keys = [...order, { column: 'id', descending: order[0]?.descending ?? true } as const].slice(
    0,
    order.findIndex(({ column }) => column === 'id') + 1 || undefined,
  );
  const orderBy = keys
    .map(
      ({ column, descending }) =>
        `${sqlOf(column)} ${descending ? 'DESC' : 'ASC'}${column === 'id' ? '' : ' NULLS LAST'}`,
    )
    .join(', ');
  const parts = halves(where, query).map(
    (half, index) =>
      `SELECT id FROM (SELECT id FROM requests WHERE ${half} ORDER BY ${orderBy} LIMIT ${offset + limit}) AS half${index}`,
  );
  if (parts.length === 0) return [];
  const text = `${SELECT_REQUESTS} WHERE id IN (${parts.join(' UNION ALL ')}) ORDER BY ${orderBy} LIMIT ${limit} OFFSET ${offset}`;
  return (await database.search(text, query.values)).map(fromRow);
}

export async function countRequests(database: Database, where: Logic<Test>): Promise<number> {
  const query = new Query(database.driver);
  const counts = halves(where, query).map((half) => `(SELECT count(*) FROM requests WHERE ${half})`);
  return (await database.search<[number]>(`SELECT ${counts.join(' + ') || 0}`, query.values))[0]?.[0] ?? 0;
}

/** For each state that live requests are in: how many, and the earliest scheduled time among them. */
export async function liveStates(
  database: Database,
  where: Logic<Test>,
): Promise<{ state: State; count: number; oldest: number }[]> {
  const query = new Query(database.driver);
  const text = `SELECT state, count(*), min(scheduled_at) FROM requests WHERE ended_at IS NULL AND definition > '' AND ${query.condition(where)} GROUP BY state`;
  return (await database.search<[State, number, number]>(text, query.values)).map(([state, count, oldest]) => ({
    state,
    count,
    oldest,
  }));
}

/** How many ended in each state, in each stretch of time from `since` on. */
export async function endings(
  database: Database,
  where: Logic<Test>,
  since: number,
  stretch: number,
): Promise<{ index: number; state: State; count: number }[]> {
  const query = new Query(database.driver);
  const text = `SELECT (ended_at - ${query.bind(since)}) / ${query.bind(stretch)} AS stretch, state, count(*) FROM requests
    WHERE ended_at >= ${query.bind(since)} AND ${query.condition(where)} GROUP BY stretch, state`;
  return (await database.search<[number, State, number]>(text, query.values)).map(([index, state, count]) => ({
    index,
    state,
    count,
  }));
}
