import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { IllegalStateError } from '#essd/base/errors.js';
import { readHistory } from '#essd/model/history.js';
import { claim } from '#essd/model/lifecycle/claim.js';
import { cancel, isCancellable } from '#essd/model/lifecycle/controls.js';
import { hold, isHoldable, release } from '#essd/model/lifecycle/hold.js';
import { afterEvent, afterStop, detach, receive } from '#essd/model/lifecycle/detached.js';
import { afterPostProcess, afterPreProcess } from '#essd/model/lifecycle/handlers.js';
import { move, withProgress } from '#essd/model/lifecycle/move.js';
import { recover } from '#essd/model/lifecycle/recovery.js';
import { rescue } from '#essd/model/lifecycle/rescue.js';
import { FINAL_STATUSES, settle } from '#essd/model/lifecycle/settle.js';
import { whenDue } from '#essd/model/lifecycle/due.js';
import { waitingFor } from '#essd/model/lifecycle/describe-wait.js';
import { HANDLER_STATUSES, STATUSES } from '#essd/model/outcome.js';
import { newRequest } from '#essd/model/request.js';
import { canMove, isFinal, STATES } from '#essd/model/states.js';

const NODE = { lease: 1, name: 'a' };
const create = (policy, scheduledAt = 0) =>
  newRequest({ type: 'SINGLETON', definition: '/a/B', revision: 1, submitter: 'ann', scheduledAt, policy }, 0);

test('the final states are these', () => {
  expect(STATES.slice(1).filter(isFinal).sort()).toEqual([
    'CANCELLED',
    'ERROR',
    'EXPIRED',
    'FINISHED',
    'SUCCEEDED',
    'VALIDATION_FAILED',
    'WARNING',
  ]);
});

test('a move that the table lacks is refused', () => {
  expect(() => move(create({}), 'SUCCEEDED', 0)).toThrow('cannot go from WAIT to SUCCEEDED');
});

test('the wait before a retry doubles, up to an hour', () => {
  const waits = [0, 1, 2, 11, 12, 500].map((retried) => {
    const running = claim(whenDue({ ...create({ retries: 1000 }), retried }, 0), NODE, 0);
    return settle(running, { status: 'ERROR' }, 0).dueAt / 1000;
  });
  expect(waits).toEqual([1, 2, 4, 2048, 3600, 3600]);
});

describe('whatever happens, in whatever order', () => {
  const sometimes = (value) => fc.constantFrom(undefined, value);
  const policies = fc.record({
    retries: sometimes(2),
    expiresAfter: sometimes(5000),
    timeout: sometimes(3000),
    maxRunTime: sometimes(9000),
    ...Object.fromEntries(
      ['detached', 'restartable', 'outlivesNode', 'preProcess', 'postProcess'].map((name) => [name, sometimes(true)]),
    ),
  });
  const events = fc.record({
    kind: fc.constantFrom(
      ...'work work work work work time time hold release cancel report crash complete rerun forceCancel'.split(' '),
    ),
    status: fc.constantFrom('SUCCESS', ...STATUSES),
    final: fc.constantFrom(...FINAL_STATUSES),
    verdict: fc.constantFrom('PROCEED', 'PROCEED', ...HANDLER_STATUSES),
    flag: fc.boolean(),
  });

  /** What a worker would do next. */
  function work(request, { status, verdict, flag }, now) {
    if (request.lane) return claim(request, NODE, now);
    if (request.owner === null) return request;
    if (request.phase === 'PreProcessStart') return afterPreProcess(request, { status: verdict }, now);
    if (request.phase === 'PostProcessStart') return afterPostProcess(request, { status: verdict }, now);
    if (request.phase === 'ExecuteAsyncWait') {
      return (request.progress.inbox?.length ? afterEvent : afterStop)(request, flag ? { status } : undefined, now);
    }
    if (request.policy.detached && status === 'SUCCESS') return detach(withProgress(request, { listens: flag }), now);
    return settle(request, { status }, now);
  }

  function apply(request, event, now) {
    const { kind, status, final, flag } = event;
    const hasContext = ['ExecuteInitiate', 'ExecuteAsyncWait'].includes(request.phase);
    if (kind === 'work') return work(request, event, now);
    if (kind === 'time') return whenDue(request, now);
    if (kind === 'crash') return request.owner === null ? request : rescue(request, now);
    if (kind === 'report')
      return (hasContext && receive(request, { status: flag ? 'UPDATE' : status }, now)) || request;
    if (kind in { hold, release, cancel }) return { hold, release, cancel }[kind](request, now);
    return recover(request, { action: kind, outcome: { status: final } }, now, 'by a test');
  }

  function play(policy, list, check) {
    let request = create(policy, 1000);
    for (const [index, event] of list.entries()) {
      let next = request;
      try {
        next = apply(request, event, index * 1000);
      } catch (error) {
        if (!(error instanceof IllegalStateError)) throw error;
      }
      check(request, next, event);
      request = next;
    }
    return request;
  }

  const forAll = (property) =>
    fc.assert(fc.property(policies, fc.array(events, { minLength: 5, maxLength: 40, size: 'max' }), property), {
      seed: 20,
      numRuns: 600,
    });

  test('the history follows the table, and every state is reached', () => {
    const reached = new Set();
    forAll((policy, list) => {
      const states = readHistory(play(policy, list, () => undefined).history).map(({ state }) => state);
      for (const state of states) reached.add(state);
      return states.slice(1).every((state, index) => canMove(states[index], state));
    });
    expect([...reached].sort().join(' ')).toBe(
      'CANCELLED CANCELLING COMPLETED ERROR ERROR_AUTO_RETRY ERROR_MANUAL_RECOVERY EXPIRED HOLD PAUSED READY RUNNING SUCCEEDED WAIT WARNING',
    );
  });

  test('a final state never changes, and nothing runs again after a cancel', () => {
    forAll((policy, list) => {
      const { history, retried } = play(policy, list, (before, after) => {
        if (isFinal(before.state)) expect(after).toBe(before);
      });
      expect(history).not.toMatch(/CANCELLING[^]* (READY|RUNNING|PAUSED|ERROR_AUTO_RETRY)/);
      expect(retried).toBeLessThanOrEqual(policy.retries ?? 0);
    });
  });

  test('a live request is always held, queued, timed, or says what it waits for', () => {
    const lost = [];
    forAll((policy, list) => {
      play(policy, list, (_before, request) => {
        const { owner, lane, dueAt, state, phase } = request;
        const awaitsSomeone = (state === 'HOLD' || phase === 'ExecuteAsyncWait') && waitingFor(request);
        const isLookedAfter = owner !== null || lane !== null || dueAt !== null || Boolean(awaitsSomeone);
        if (isLookedAfter === isFinal(state) || (owner !== null && lane !== null)) lost.push(request);
      });
    });
    expect(lost).toEqual([]);
  });

  test('isHoldable and isCancellable tell what hold and cancel will do', () => {
    forAll((policy, list) => {
      play(policy, [...list, { kind: 'hold' }, { kind: 'cancel' }], (before, after, { kind }) => {
        if (kind === 'hold') expect(after.state !== before.state).toBe(isHoldable(before));
        if (kind === 'cancel') expect(after.state !== before.state).toBe(isCancellable(before));
      });
    });
  });
});
