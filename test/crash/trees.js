import { LIMITS, STEPS } from './jobs.js';

/** The audit's look at job sets, subrequests and locks. */
export function* checkTrees({ requests, locks }) {
  for (const { id, key } of locks) yield { kind: 'a lock was never freed', id, text: key };
  for (const parent of requests)
    if (!fitsChildren(parent, requests)) yield { kind: 'a parent does not fit its children', id: parent.id };
  for (const [name, limit] of Object.entries(LIMITS)) yield* checkLimit(name, limit, requests);
}

function fitsChildren({ id, name, state }, all) {
  if (!STEPS[name] && name !== 'Parent') return true;
  const children = all.filter(({ parentId, cause }) => parentId === id && cause !== 'PARENT_NOT_PAUSED');
  if (!STEPS[name]) return state !== 'SUCCEEDED' || children.length === 2;
  const succeeded = children.filter((child) => child.state === 'SUCCEEDED');
  return state === 'SUCCEEDED' ? succeeded.length === STEPS[name] : succeeded.length < children.length;
}

function* checkLimit(limit, { capacity, units }, requests) {
  const spans = requests
    .filter(({ name }) => units[name])
    .flatMap(({ id, name, attempts }) => attempts.map(({ from, to }) => ({ id, from, to, units: units[name] })));
  for (const span of spans) {
    const together = spans.filter(({ from, to }) => from <= span.from && span.from < to);
    if (together.reduce((sum, other) => sum + other.units, 0) > capacity)
      yield { kind: 'a limit was exceeded', id: span.id, text: `${limit}, by ${together.map(({ id }) => id)}` };
  }
}
