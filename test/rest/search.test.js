import { beforeAll, expect, test } from 'vitest';
import { parseFilter } from '#essd/model/conditions/filter.js';
import { capped } from '../support/capped.js';
import { quickJob } from '../support/operator.js';
import { seeded } from '../support/random.js';
import { addUser, FAR, refusal, sharedRest } from '../support/rest.js';
import { describeStores } from '../support/stores.js';

// Random filters, each with its meaning. They share no code with the parser or the store.

const lower = (text) => text.toLowerCase();
const ORDERED = {
  eq: (a, b) => a === b,
  gt: (a, b) => a > b,
  ge: (a, b) => a >= b,
  lt: (a, b) => a < b,
  le: (a, b) => a <= b,
};
const PARTIAL = {
  co: (a, b) => lower(a).includes(lower(b)),
  sw: (a, b) => lower(a).startsWith(lower(b)),
  ew: (a, b) => lower(a).endsWith(lower(b)),
};
const TEXTS = ['Close', 'close books', '100%', 'a_b', 'axb', 'back\\slash', `say "and" or 'not' (?)`, 'é'];
const TIMES = ['submissionTime', 'scheduledTime', 'processStartTime', 'processEndTime', 'completedTime'];
const FIELDS = [
  ...[...TIMES, 'requestId', 'parentRequestId', 'absParentRequestId', 'instanceParentId', 'priority'].map((name) => [
    name,
    ORDERED,
  ]),
  ...['description', 'product', 'submitter', 'errorWarningMessage'].map((name) => [name, { ...ORDERED, ...PARTIAL }]),
  ...['state', 'state', 'state', 'jobDefinitionId', 'isTimedOut'].map((name) => [name, { eq: ORDERED.eq }]),
];

function randomComparison(random, requests) {
  const [field, operators] = random.pick(FIELDS);
  const operator = random.pick([...Object.keys(operators), 'ne', ...(field === 'isTimedOut' ? [] : ['pr'])]);
  if (operator === 'pr') return { text: `${field} pr`, holds: (request) => field in request };
  const whole = random.pick(requests.filter((request) => field in request))[field];
  const value = operator in PARTIAL ? whole.slice(random.between(0, 1), random.between(2, 6)) : whole;
  const holds = ({ [field]: actual }) =>
    operator === 'ne' ? actual !== value : actual !== undefined && operators[operator](actual, value);
  return { text: `${field} ${operator} ${JSON.stringify(value)}`, holds };
}

function randomFilter(random, requests, depth) {
  const kind = depth === 0 ? 'test' : random.pick(['test', 'not', 'and', 'and', 'or']);
  if (kind === 'test') return randomComparison(random, requests);
  const [one, other] = [0, 1].map(() => randomFilter(random, requests, depth - 1));
  if (kind === 'not') return { text: `not (${one.text})`, holds: (request) => !one.holds(request) };
  if (kind === 'or')
    return {
      text: `${one.text} OR ${other.text}`,
      isLoose: true,
      holds: (request) => one.holds(request) || other.holds(request),
    };
  const text = [one, other].map((part) => (part.isLoose ? `(${part.text})` : part.text)).join(' and ');
  return { text, holds: (request) => one.holds(request) && other.holds(request) };
}

function randomRow(random, index) {
  const state = random.pick(['SUCCEEDED', 'SUCCEEDED', 'ERROR', 'CANCELLED', 'HOLD', 'PAUSED']);
  // Not in the order of the ids, as after a clock was set back.
  const submittedAt = Date.parse('2029-12-31') + random.between(0, 40) * 60_000;
  const startedAt = state === 'CANCELLED' || state === 'HOLD' ? null : submittedAt + random.between(0, 9) * 60_000;
  const endedAt =
    state === 'HOLD' || state === 'PAUSED' ? null : (startedAt ?? submittedAt) + random.between(0, 9) * 60_000;
  const parentId = index > 5 && random.chance(0.4) ? random.between(2, 4) : null;
  return {
    state,
    submittedAt,
    startedAt,
    endedAt,
    parentId,
    rootId: parentId,
    instanceId: parentId,
    dueAt: null,
    scheduledAt: submittedAt + random.between(-5, 5) * 60_000,
    definition: random.pick(['/test/One', '/test/Two']),
    submitter: random.pick(['ann', 'bob', 'Ann']),
    priority: random.between(0, 9),
    description: random.pick(TEXTS),
    product: random.pick([null, ...TEXTS]),
    message: random.pick(TEXTS),
    errorAt: state === 'ERROR' ? endedAt : null,
    timedOutAt: random.chance(0.2) ? submittedAt : null,
    deletedAt: endedAt && random.chance(0.1) ? endedAt : null,
  };
}

test(
  'the parser reads back any text, and refuses scrambled filters only with a reason',
  capped(() => {
    const random = seeded(1);
    const pieces = [
      'state',
      'eq',
      'pr',
      'null',
      'and',
      'or',
      'not',
      '(',
      ')',
      '"',
      "'",
      '\\',
      '"a"',
      '7',
      '\n',
      '\0',
      '😀',
    ];
    const refusals = new Set();
    for (let round = 0; round < 3000; round++) {
      const value = Array.from({ length: random.between(0, 7) }, () => random.pick(pieces)).join(
        random.pick(['', ' ']),
      );
      expect(parseFilter(`note EQ ${JSON.stringify(value)}`)).toEqual({
        test: { field: 'note', operator: 'eq', value },
      });
      try {
        parseFilter(value);
      } catch (error) {
        refusals.add(error.constructor.name);
      }
    }
    expect([...refusals]).toEqual(['ValidationError']);
  }),
);

describeStores('searching', (newDatabase) => {
  const it = sharedRest({ ...quickJob('One'), ...quickJob('Two') }, newDatabase);
  const idsOf = (requests) => requests.map(({ requestId }) => requestId);
  const found = async (query, { client } = it) => idsOf((await client.query({ ...query, fields: 'requestId' })).items);
  const all = [];

  beforeAll(async () => {
    const random = seeded(2);
    const model = await it.get(await it.submit('One', {}, { start: Date.parse(FAR) }));
    const rows = Array.from({ length: 80 }, (_, index) => ({ ...model, ...randomRow(random, index) }));
    await it.server.core.committer.transact((tx) => tx.insert(rows));
    for (let id = 81; id > 0; id--) {
      const { status, body } = await it.rest.call('GET', `/requests/${id}`);
      if (status === 200) all.push(body);
    }
  });

  test('a filter finds, counts, orders and pages just as reading every request would', async () => {
    const random = seeded(3);
    for (let round = 0; round < 300; round++) {
      const { text, holds } = randomFilter(random, all, random.between(0, 3));
      const [field, sign] = [random.pick(['requestId', 'priority', ...TIMES]), random.pick([1, -1])];
      const missing = (request) => Number(!(field in request));
      const expected = all
        .filter(holds)
        .sort(
          (a, b) =>
            missing(a) - missing(b) ||
            sign * (Number(a[field] > b[field]) - Number(a[field] < b[field]) || a.requestId - b.requestId),
        );
      const [limit, pageIndex] = random.pick([
        [200, 0],
        [7, 0],
        [7, 1],
      ]);
      const orderBy = `${field}:${sign > 0 ? 'asc' : 'desc'}`;
      const page = await it.client.query({
        q: text,
        orderBy,
        limit,
        pageIndex,
        totalResults: true,
        fields: 'requestId',
      });
      expect([idsOf(page.items), page.totalResults], `${text} by ${orderBy}`).toEqual([
        idsOf(expected).slice(pageIndex * limit, (pageIndex + 1) * limit),
        expected.length,
      ]);
    }
  });

  test.each([
    [
      'processStartTime gt "2029-12-31T00:20Z"',
      ({ processStartTime }) => processStartTime > '2029-12-31T00:20:00.000Z',
    ],
    ["USERNAME eq 'ann' and STATE eq error", ({ submitter, state }) => submitter === 'ann' && state === 'ERROR'],
    ['jobDefinitionId sw "JobDefinition://test/T"', ({ jobDefinitionId }) => jobDefinitionId.endsWith('Two')],
    ['product eq null', ({ product }) => !product],
    ['executionType eq JAVA_TYPE and jobType co "java"', () => true],
    ['executionType eq PROCESS_TYPE or priority gt 999999999999 or ecid eq "\\u0000"', () => false],
    ['elapsedTime ge 300000', ({ elapsedTime, isEnded }) => isEnded && elapsedTime >= 300_000],
  ])('%s', async (q, holds) => {
    expect(await found({ q })).toEqual(idsOf(all.filter(holds)));
  });

  test.each([
    ['stat eq WAIT', 'state'],
    ['state eq ASLEEP', 'one of'],
    ['priority co 1', 'takes eq'],
    ['submissionTime gt yesterday', 'a time such as'],
    ['state eq', 'a value'],
    ['('.repeat(500), 'deep'],
    [Array(201).fill('ecid pr').join(' or '), 'at most 200'],
  ])('filter %# is refused', async (q, words) => {
    expect(await it.rest.call('GET', `/requests?q=${encodeURIComponent(q)}`)).toMatchObject(refusal(400, words));
  });

  test('a caller finds only what they may read', async () => {
    const [ann, outsider] = await Promise.all([
      addUser(it.server, 'ann', 'submitter:/test'),
      addUser(it.server, 'eve', 'viewer:/tes', 'viewer:/TEST'),
    ]);
    expect(await found({ q: 'submitter pr or priority pr' }, ann)).toEqual(
      idsOf(all.filter(({ submitter }) => submitter === 'ann')),
    );
    expect(await found({}, outsider)).toEqual([]);
    expect((await outsider.client.operations.overview()).live).toEqual({});
  });
});
