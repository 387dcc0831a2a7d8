import { describe, expect, test } from 'vitest';
import { jobSet } from '../support/definitions.js';
import { OPERATOR } from '../support/embedded.js';
import { moduleJob } from '../support/home.js';
import { LIGHT, openJob, quickJob, sharedOperator } from '../support/operator.js';
import { describeStores } from '../support/stores.js';

const [QUICK, OPEN] = [{ job: 'Quick' }, { job: 'Open' }];
const FILES = {
  ...quickJob('Quick'),
  ...openJob('Open'),
  ...moduleJob('Deaf', 'export function execute() {}', { ...LIGHT, SYS_EXT_detached: true }),
  ...jobSet('Inner', 'serial', { x: OPEN, y: QUICK }),
  ...jobSet('Outer', 'serial', { inner: { job: 'Inner' }, last: QUICK }),
  ...jobSet('Stuck', 'parallel', { deaf: { job: 'Deaf' }, open: OPEN, after: { ...QUICK, when: 'open COMPLETED' } }),
  ...jobSet('Three', 'serial', { a: { ...QUICK, parameters: { SYS_outputList: 'from a' } }, b: OPEN, c: QUICK }),
  ...jobSet('Fan', 'parallel', {
    good: QUICK,
    inner: { job: 'Three' },
    join: { ...QUICK, when: 'good SUCCEEDED and inner SUCCEEDED' },
    alert: { ...QUICK, when: 'inner FAILED' },
  }),
};
const S = 'SUCCEEDED';

describeStores('the controls of a job set', (newDatabase) => {
  const operator = sharedOperator(FILES, newDatabase);
  const rerun = (...options) => operator.server.runtime.submissions.rerun(OPERATOR, ...options);

  /** Ends the one open step of a set, and resolves with the ended set. */
  async function finish(id, path, status) {
    await operator.finish(await operator.step(id, path), status);
    return operator.until(id);
  }

  test('a set that is held before it starts makes no steps until its release', async () => {
    const id = await operator.submit('Outer', {}, { start: operator.server.clock.now() + 1000 });
    await operator.control('hold', id);
    operator.server.clock.advance(1000);
    expect([await operator.states(id), await operator.children(id)]).toEqual([['HOLD'], []]);
    await operator.control('release', id);
    expect((await finish(id, 'inner.x')).state).toBe(S);
  });

  test('holding a running set lets its running step end, and holds the next, however deep', async () => {
    const id = await operator.submit('Outer');
    const x = await operator.step(id, 'inner.x');
    await operator.until(x, 'RUNNING');
    await operator.control('hold', id);
    await operator.finish(x);
    expect(await operator.stepStates(id)).toEqual({ inner: 'RUNNING', 'inner.x': S, 'inner.y': 'HOLD' });
    expect(await operator.waitingFor(id)).toBe('a release');
    await operator.control('release', id);
    expect((await operator.until(id)).state).toBe(S);
  });

  test('a cancel reaches every level, and starts no further step', async () => {
    const id = await operator.submit('Outer');
    await operator.step(id, 'inner.x');
    await operator.control('cancel', id);
    expect(await operator.until(id)).toMatchObject({ state: 'CANCELLED', cause: 'OPERATOR_CANCEL' });
    expect(await operator.stepStates(id)).toEqual({ inner: 'CANCELLED', 'inner.x': 'CANCELLED' });
  });

  test('a set stays CANCELLING while a step does, and a forced cancel ends both', async () => {
    const id = await operator.submit('Stuck');
    await operator.until(await operator.step(id, 'deaf'), 'ExecuteAsyncWait');
    await operator.control('cancel', id);
    await operator.until(await operator.step(id, 'open'));
    expect(await operator.waitingFor(id)).toBe('its children to stop');
    await operator.control('recover', id, { action: 'forceCancel' });
    expect(await operator.stepStates(id)).toEqual({ deaf: 'CANCELLED', open: 'CANCELLED' });
  });

  test.for(['delete', 'purge'])('%s takes the whole tree, once it has ended', async (verb) => {
    const id = await operator.submit('Outer');
    const x = await operator.step(id, 'inner.x');
    await expect(operator.control(verb, id)).rejects.toThrow('cancel it first');
    await finish(id, 'inner.x');
    await operator.control(verb, id);
    for (const gone of [id, x]) await expect(operator.get(gone)).rejects.toThrow('There is no request');
    expect(Boolean(await operator.server.runtime.queries.find(x))).toBe(verb === 'delete');
  });

  test('a step of a live set cannot be purged', async () => {
    const id = await operator.submit('Three');
    const { id: a } = await operator.until(await operator.step(id, 'a'));
    await expect(operator.control('purge', a)).rejects.toThrow(`it is part of request ${id}, which has not ended`);
  });

  describe('a rerun', () => {
    test('is a new request that goes on from the failed step, with the list that it had been given', async () => {
      const first = await finish(await operator.submit('Three', { note: 'kept' }), 'b', 'ERROR');
      const second = await finish(await rerun(first.id), 'b', 'ERROR');
      const third = await finish(await rerun(second.id), 'b');
      expect(await operator.states(first.id, second.id, third.id)).toEqual(['ERROR', 'ERROR', S]);
      expect(await operator.stepStates(third.id)).toEqual({ b: S, c: S });
      expect((await operator.steps(third.id)).b.parameters).toEqual([
        { name: 'note', value: 'kept' },
        { name: 'SYS_inputList', value: 'from a' },
      ]);
    });

    test('resumes inside a nested set, and decides the conditions after it afresh', async () => {
      const first = await finish(await operator.submit('Fan'), 'inner.b', 'ERROR');
      expect((await operator.stepStates(first.id)).alert).toBe(S);
      const second = await finish(await rerun(first.id), 'inner.b');
      expect(await operator.stepStates(second.id)).toEqual({ inner: S, 'inner.b': S, 'inner.c': S, join: S });
    });

    test('counts the warning of a step that it takes over', async () => {
      const first = await finish(await operator.submit('Three', { 'a:status': 'WARNING' }), 'b', 'ERROR');
      expect((await finish(await rerun(first.id), 'b')).state).toBe('WARNING');
    });

    test('runs all steps if asked', async () => {
      const first = await finish(await operator.submit('Three'), 'b', 'ERROR');
      const second = await finish(await rerun(first.id, true), 'b');
      expect(await operator.stepStates(second.id)).toEqual({ a: S, b: S, c: S });
    });

    test('is refused for a live set, and for a step', async () => {
      const id = await operator.submit('Three');
      const { id: a } = await operator.until(await operator.step(id, 'a'));
      await expect(rerun(id)).rejects.toThrow('only a request that has ended can be rerun');
      await expect(rerun(a)).rejects.toThrow(`rerun its set, request ${id}`);
    });
  });
});
