import { describe, expect, test } from 'vitest';
import { EXEMPT, judge } from './checks.js';
import { attemptsIn } from './trace.js';

// The attempts a and b run in the process 10 under the runner 20, or in the server 10 if they are lightweight.

const START = ['10 a start 10 20 first', '10 a line 1'];
const DONE = [...START, '11 a effect'];
const AGAIN = ['30 b start 10 21 second', '31 b effect'];
const LOG = 'line 1 of a.\n';

/** A request that did all as it should, but for the changes. */
function request({ lines = DONE, ...changes } = {}) {
  const attempts = attemptsIn(lines.join('\n')).map((attempt) => ({ ...attempt, node: 'node0' }));
  const whole = { id: 1, parentId: null, name: 'ProcessRetried', state: 'SUCCEEDED', retried: 0, node: 'node0' };
  const results = { log: LOG, output: attempts.at(-1)?.name, callbacks: [] };
  return { ...whole, history: '10000 RUNNING\n', attempts, ...results, ...changes };
}

function kindsFound(changes, surroundings) {
  const { violations, exemptions } = judge({
    ...{ requests: [request(changes)], acknowledged: [{ id: 1 }], series: { ticks: 99 }, followed: [], locks: [] },
    ...{ faults: [], findings: [], deaths: new Map(), bootTime: 0, isCluster: false },
    ...surroundings,
  });
  return { violations: violations.map(({ kind }) => kind), exemptions: exemptions.map(({ kind }) => kind) };
}

const fault = (kind, at, more) => ({ faults: [{ kind, node: 'node0', from: at, until: at, ...more }] });
const died = (at) => ({ deaths: new Map([[10, at]]) });
const callback = (messageId, state = 'SUCCEEDED') => ({ messageId, state });
const run = (id, scheduledAt) => request({ id, parentId: 99, scheduledAt });
const twice = (name) => ({ name, lines: [...DONE, ...AGAIN], retried: 1 });
const cancelled = (...lines) => ({ state: 'CANCELLED', history: '1 CANCELLING\n', lines: [...START, ...lines] });
const stuck = (name, lines = DONE, history = '10000 RUNNING\n') => ({
  ...{ name, lines, state: 'WARNING' },
  stuck: { history, retried: 0, node: 'node0' },
});

describe('the checks of the crash audit', () => {
  test.for([
    ['a success', {}],
    ['a retry after a failure', { lines: [...START, '11 a fail', ...AGAIN], retried: 1 }],
    ['a cancel', cancelled('11 audit seen CANCELLED')],
    ['a job that a shutdown stopped', { lines: START, state: 'ERROR' }, fault('shutDownAndStop', 10)],
    ['a shutdown while output waits for the store', { lines: START, state: 'ERROR' }, fault('shutDownAndStop', 13)],
  ])('find nothing in %s', ([, changes, surroundings]) => {
    expect(kindsFound(changes, surroundings)).toEqual({ violations: [], exemptions: [] });
  });

  test.for([
    ['a request succeeded without its effect', { lines: [] }],
    ['a request succeeded with more than one effect', twice('ProcessRetried')],
    ['a job that reached its end was started again', twice('ProcessRestartable')],
    ['a job reached its end, and its outcome was dropped', { state: 'ERROR' }],
    ['two attempts overlapped', { lines: [...START, '11 a fail', AGAIN[0], '30 a child', AGAIN[1]], retried: 1 }],
    ['one attempt started twice', { lines: [...START, '30 b start 10 20 first'], retried: 1 }],
    ['a job started more often than it was retried', { lines: [...START, '11 a fail', ...AGAIN] }],
    ['a job wrote after CANCELLED', cancelled('11 audit seen CANCELLED', '11 a child')],
    ['a job wrote after its request had ended', { lines: [...START, '11 audit seen ERROR', '11 a child'] }],
    ['a job outlasted its run limit', { name: 'ModuleLimited' }],
    ['a job was cut off that should have gone on', { lines: START, state: 'ERROR' }, fault('killNode', 10)],
    ['a job was cut off that should have gone on', { lines: START, state: 'ERROR' }, fault('shutDownAndLeave', 10)],
    ['a job was cut off that should have gone on', { lines: START, state: 'ERROR' }, fault('shutDownAndStop', 17)],
    ['a job needs an operator', stuck('ProcessOnce'), fault('killNode', 10)],
    ['a line of log was lost', { log: '' }],
    ['a line of log was lost', { log: 'line 2 of a.\n' }],
    ['a line of log was doubled', { log: LOG + LOG }],
    ['the output is missing or wrong', { output: 'b' }],
    ['a request has not ended', { state: 'RUNNING' }],
    ['an acknowledged request is gone', {}, { acknowledged: [{ id: 2 }] }],
    ['an id was given twice', {}, { acknowledged: [{ id: 1 }, { id: 1 }] }],
    ['a callback never came', { callbacks: [{ refused: true }] }, { acknowledged: [{ id: 1, isSubscribed: true }] }],
    ['a callback came under two MessageIDs', { callbacks: [callback('x'), callback('y')] }],
    ['a callback named another state', { callbacks: [callback('x', 'ERROR')] }],
    ['a series skipped or repeated a run', {}, { requests: [run(1, 0), run(2, 2000)] }],
    ['a trigger did not fire once for each success', {}, { requests: [run(1, 0)], followed: [1, 1] }],
    ['a parent does not fit its children', { name: 'Fan' }],
    ['a lock was never freed', {}, { locks: [{ id: 1, key: 'Pool' }] }],
    ['a limit was exceeded', {}, { requests: [request({ name: 'Big' }), request({ id: 2, name: 'Small' })] }],
  ])('find that %s', ([kind, changes, surroundings]) => {
    expect(kindsFound(changes, surroundings).violations).toContain(kind);
  });

  const cluster = { isCluster: true };
  const runnerKilled = (at, victim = 20) => fault('killRunner', at, { victim });
  const hostKilled = (at, victim = 10) => fault('killHost', at, { victim });
  const frozen = (until) => ({ ...cluster, ...fault('freezeNode', 11, { until }) });
  const overlapping = (name) => ({ name, lines: [...START, AGAIN[0], '30 a line 2', AGAIN[1]] });

  // Each row has the fault that excuses the request, and then some that are too early, too late or elsewhere.
  test.for([
    [EXEMPT.lightweight, twice('LightRetried'), died(11), [died(20), runnerKilled(11)]],
    [EXEMPT.cutOff, twice('ModuleRetried'), hostKilled(11), [hostKilled(20), hostKilled(11, 12), runnerKilled(11)]],
    [EXEMPT.cutOff, twice('ProcessRestartable'), runnerKilled(11), [runnerKilled(20), died(11)]],
    [EXEMPT.runner, stuck('ProcessOnce'), runnerKilled(10), [runnerKilled(20), runnerKilled(10, 22)]],
    [EXEMPT.runner, stuck('ProcessOnce', []), runnerKilled(10), [runnerKilled(30), fault('killNode', 10)]],
    [EXEMPT.node, stuck('LightOnce'), { ...cluster, ...died(11) }, [died(11), { ...cluster, ...died(20) }]],
    [EXEMPT.thawed, overlapping('LightRestartable'), frozen(30), [frozen(20), cluster]],
  ])('allow that %s, but only for a fault that hit it', ([kind, changes, hit, misses]) => {
    expect(kindsFound(changes, hit)).toEqual({ violations: [], exemptions: [kind] });
    for (const miss of misses) expect(kindsFound(changes, miss).violations).not.toEqual([]);
  });

  test('allow a restartable job to need an operator after five restarts, and no sooner', () => {
    const after = (restarts) => kindsFound(stuck('ModuleRestartable', [], '1 RUNNING\n'.repeat(restarts + 1)));
    expect(after(5)).toEqual({ violations: [], exemptions: [EXEMPT.restarts] });
    expect(after(4).violations).toEqual(['a job needs an operator']);
  });

  test('do not allow a module to overlap after a freeze', () => {
    expect(kindsFound(overlapping('ModuleRestartable'), frozen(30)).violations).toEqual(['two attempts overlapped']);
  });

  test('do not allow a module to need an operator for a killed runner', () => {
    expect(kindsFound(stuck('ModuleOnce'), runnerKilled(10)).violations).toEqual(['a job needs an operator']);
  });
});
