import { expect, test } from 'vitest';
import { jobSet } from '../support/definitions.js';
import { moduleJob, processJob } from '../support/home.js';
import { LIGHT, openJob, quickJob, sharedOperator } from '../support/operator.js';
import { seeded } from '../support/random.js';
import { submission } from '../support/soap.js';
import { describeStores } from '../support/stores.js';

const QUICK = { job: 'Quick' };
const when = (condition) => ({ ...QUICK, when: condition });
const MANY = Array.from({ length: 20 }, (_, index) => `s${index}`);
const FILES = {
  ...quickJob('Quick', { a: 'job', b: 'job', c: 'job', d: 'job', fixed: { value: 1, readOnly: true } }),
  ...openJob('Open'),
  ...processJob('Echo', 'echo ${ESS_REQ:SYS_inputList}'),
  ...moduleJob(
    'Append',
    "export const execute = (c) => c.setParameter('SYS_outputList', (c.parameters.SYS_inputList ?? '') + c.parameters.word);",
    LIGHT,
  ),
  ...jobSet('InOrder', 'serial', { a: QUICK, b: QUICK, c: QUICK }),
  ...jobSet('Branches', 'serial', {
    load: { ...QUICK, 'on-succeeded': 'report', 'on-error': 'alert' },
    report: QUICK,
    alert: { ...QUICK, 'select-state': false },
  }),
  ...jobSet('Together', 'parallel', { a: QUICK, b: QUICK, c: { ...QUICK, 'select-state': false } }),
  ...jobSet('Chain', 'parallel', {
    a: QUICK,
    b: QUICK,
    join: when('a SUCCEEDED and b COMPLETED'),
    last: when('join succeeded'),
    alert: when('a FAILED or not (b SUCCEEDED or b WARNING)'),
    note: when('join SKIPPED'),
  }),
  ...jobSet('Either', 'parallel', { a: { job: 'Open' }, b: { job: 'Open' }, c: when('a SUCCEEDED or b SUCCEEDED') }),
  ...jobSet('Wide', 'parallel', {
    ...Object.fromEntries(MANY.map((id) => [id, { job: 'Open' }])),
    all: when(MANY.map((id) => `${id} SUCCEEDED`).join(' and ')),
    any: when(MANY.map((id) => `${id} FAILED`).join(' or ')),
  }),
  ...jobSet('Nested', 'serial', { first: { job: 'Together' }, second: { job: 'InOrder' } }),
  ...jobSet('OneOpen', 'serial', { x: { job: 'Open' } }),
  ...jobSet('Race', 'parallel', {
    inner: { job: 'OneOpen' },
    first: QUICK,
    // Made after the inner set's step, so that the inner set is dealt with first.
    job: { job: 'Open', when: 'first SUCCEEDED' },
    next: when('inner SUCCEEDED'),
  }),
  ...jobSet(
    'Layers',
    'serial',
    { one: { ...QUICK, parameters: { b: 'step', c: 'step', d: 'step' } }, two: QUICK },
    { c: 'set', d: 'set' },
  ),
  ...jobSet('Words', 'serial', {
    x: { job: 'Append', parameters: { word: 'x' } },
    y: { job: 'Append', parameters: { word: 'y' } },
  }),
  ...jobSet('Lists', 'serial', {
    first: { job: 'Append', parameters: { word: 'w' } },
    inner: { job: 'Words' },
    echo: { job: 'Echo' },
  }),
  ...processJob('Arguments', 'echo'),
  ...jobSet('Pair', 'parallel', { left: { job: 'Arguments' }, right: { job: 'Arguments' } }),
  ...jobSet('Pairs', 'serial', { pair: { job: 'Pair' } }),
};

const [S, W, E, C] = ['SUCCEEDED', 'WARNING', 'ERROR', 'CANCELLED'];
/** A set, the statuses that its steps return, its state, and the states of the steps that run. */
const CASES = [
  ['InOrder', {}, S, { a: S, b: S, c: S }],
  ['InOrder', { a: 'WARNING' }, W, { a: W, b: S, c: S }],
  ['InOrder', { b: 'ERROR' }, E, { a: S, b: E }],
  ['InOrder', { a: 'CANCEL' }, C, { a: C }],
  ['Branches', {}, S, { load: S, report: S }],
  ['Branches', { load: 'WARNING' }, W, { load: W }],
  ['Branches', { load: 'BIZ_ERROR' }, E, { load: E, alert: S }],
  ['Together', { c: 'ERROR' }, S, { a: S, b: S, c: E }],
  ['Together', { a: 'CANCEL', b: 'WARNING' }, W, { a: C, b: W, c: S }],
  ['Together', { a: 'WARNING', b: 'ERROR' }, E, { a: W, b: E, c: S }],
  ['Chain', {}, S, { a: S, b: S, join: S, last: S }],
  ['Chain', { b: 'ERROR' }, E, { a: S, b: E, join: S, last: S, alert: S }],
  ['Chain', { a: 'ERROR' }, E, { a: E, b: S, alert: S, note: S }],
  ['Nested', { 'first.b': 'ERROR' }, E, { first: E, 'first.a': S, 'first.b': E, 'first.c': S }],
];

const scoped = (name, values) => Object.entries(values).map(([scope, value]) => ({ name, scope, value }));

describeStores('job sets', (newDatabase) => {
  const operator = sharedOperator(FILES, newDatabase);
  const seenBy = async (id, path) => JSON.parse((await operator.steps(id))[path].message);

  test.for(CASES)('%s with %j ends as %s', async ([name, statuses, state, steps]) => {
    const set = await operator.run(name, scoped('status', statuses));
    expect([set.state, await operator.stepStates(set.id)]).toEqual([state, steps]);
  });

  test.for([
    [{ a: 'BIZ_ERROR' }, 'BUSINESS', 'Step a ended as ERROR.'],
    [{ a: 'BIZ_ERROR', b: 'ERROR' }, 'MIXED_BUSINESS', 'Step a ended as ERROR. So did 1 more.'],
  ])('a set with %j says which step failed, and how', async ([statuses, errorType, message]) => {
    expect(await operator.run('Together', scoped('status', statuses))).toMatchObject({
      errorType,
      message: expect.stringContaining(message),
    });
  });

  test('a step starts once, as soon as its condition is sure to hold', async () => {
    const id = await operator.submit('Either');
    await operator.finish(await operator.step(id, 'b'));
    await operator.until(await operator.step(id, 'c'));
    expect(await operator.stepStates(id)).toEqual({ a: 'RUNNING', b: S, c: S });
    expect(await operator.waitingFor(id)).toBe('its steps to end');
    await operator.finish(await operator.step(id, 'a'));
    await operator.until(id);
    expect(await operator.children(id)).toHaveLength(3);
  });

  test.for([
    ['s5', 'any'],
    ['none', 'all'],
  ])(
    'with %s of many steps failing, the join %s starts, and no sooner or later than it may',
    async ([failing, join]) => {
      const id = await operator.submit('Wide');
      await operator.step(id, 's0');
      const steps = await operator.steps(id);
      const order = seeded(1).shuffle(MANY);
      const made = [];
      for (const path of order) {
        await operator.finish(steps[path].id, path === failing ? 'ERROR' : 'SUCCESS');
        made.push((await operator.children(id)).slice(MANY.length).map(({ step }) => step));
      }
      const deciding = order.includes(failing) ? order.indexOf(failing) : order.length - 1;
      expect(made).toEqual(order.map((_, index) => (index < deciding ? [] : [join])));
    },
  );

  test('a nested set that ends in the same commit as its last sibling still starts the next step', async () => {
    const id = await operator.submit('Race');
    const open = [await operator.step(id, 'inner.x'), await operator.step(id, 'job')];
    for (const step of open) await operator.until(step, 'ExecuteAsyncWait');
    const recovery = { action: 'complete', outcome: { status: 'SUCCESS' } };
    await Promise.all(open.map((step) => operator.control('recover', step, recovery)));
    await operator.until(id);
    expect((await operator.stepStates(id)).next).toBe(S);
  });

  test('parameters are layered: job, step, set, request, and a scoped one reaches only its step', async () => {
    const { id } = await operator.run('Layers', [{ name: 'd', value: 'request' }, ...scoped('a', { two: 'scoped' })]);
    expect(await seenBy(id, 'one')).toMatchObject({ a: 'job', b: 'step', c: 'set', d: 'request' });
    expect(await seenBy(id, 'two')).toMatchObject({ a: 'scoped', b: 'job', c: 'set', d: 'request' });
  });

  test('a scope reaches all below it, the deeper one wins, and it may be written into the name', async () => {
    const { id } = await operator.run('Nested', { 'first.a:a': 'deep', 'first:a': 'outer' });
    const seen = await Promise.all(['first.a', 'first.b', 'second.a'].map((path) => seenBy(id, path)));
    expect(seen.map(({ a }) => a)).toEqual(['deep', 'outer', 'job']);
  });

  test.for([
    [scoped('a', { frist: 'x' }), 'names no step of /test/Nested. Did you mean first?'],
    [scoped('a', { 'first.z': 'x' }), 'Step first: The scope "z" of "a" names no step of /test/Together.'],
    [scoped('a', { 'first.a.b': 'x' }), 'names no step of /test/Quick'],
    [scoped('fixed', { 'second.c': '2' }), /Step second: Step c: .*read-only/],
    [scoped('SYS_priority', { 'second.c': '10' }), 'from 0 to 9'],
  ])('%j is refused at submission', async ([parameters, message]) => {
    await expect(operator.submit('Nested', parameters)).rejects.toThrow(message);
  });

  test('an output list is the next input list, into a nested set and out of it', async () => {
    const { id } = await operator.run('Lists');
    expect(await operator.log(await operator.step(id, 'echo'))).toBe('wxy\n');
  });

  test("setStepsArgs's parameters reach their steps, and a step's detail names its set", async () => {
    const { client } = operator.server;
    const stepArgsList = [
      { arguments: ['one', 'two'], stepPath: 'pair.left' },
      { arguments: ['three'], stepPath: 'pair.right' },
    ];
    const made = await client.call('setStepsArgs', { requestParameters: {}, stepArgsList });
    const fields = { ...submission('Pairs', {}, { type: 'JOB_SET' }), requestParameters: made.requestParametersReturn };
    const id = Number((await client.call('submitRequest', fields)).requestId);
    expect(await client.until(id)).toMatchObject({ state: S, requestType: 'JOBSET_SINGLETON' });
    const { pair, 'pair.left': left, 'pair.right': right } = await operator.steps(id);
    expect([await operator.log(left.id), await operator.log(right.id)]).toEqual(['one two\n', 'three\n']);
    expect(await client.detail(left.id)).toMatchObject({
      requestType: 'JOBSET_STEP',
      stepId: 'pair.left',
      parentRequestId: String(pair.id),
    });
  });

  test('a set on a schedule runs all its steps, with their parameters, at each occurrence', async () => {
    const schedule = { recurrences: [{ rule: 'FREQ=HOURLY', count: 2 }], dates: [] };
    const id = await operator.submit('InOrder', scoped('status', { b: 'WARNING' }), { schedule });
    await operator.until(id, 'SCHEDULE_ENDED');
    operator.server.clock.advance(3_600_000);
    expect(await operator.until(id)).toMatchObject({ state: 'FINISHED', type: 'JOBSET_RECUR_PARENT' });
    const runs = await operator.children(id);
    expect(await Promise.all(runs.map(async (run) => [run.type, await operator.stepStates(run.id)]))).toEqual(
      Array(2).fill(['JOBSET_RECUR_CHILD', { a: S, b: W, c: S }]),
    );
  });
});
