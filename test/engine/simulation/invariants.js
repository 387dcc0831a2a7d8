// What must hold after a simulation. Each check gets the world, every request, and the spans that the jobs themselves
// noted, and returns its violations in words.

const nameOf = ({ definition }) => definition.slice('/test/'.length);
const ledgerOf = ({ parameters }) => parameters.find(({ name }) => name === 'ledger').value;
const overlap = (one, other) => one.from < other.to && other.from < one.to;

function lineOf(request, requests) {
  return request ? [request, ...lineOf(requests.get(request.parentId), requests)] : [];
}

/** A request is under way from the first start to the last end of any job in its tree, pauses and retries included. */
export function overlaps({ locks }, requests, spans) {
  const underWay = new Map();
  for (const { id, from, to } of spans) {
    for (const request of lineOf(requests.get(id), requests)) {
      const known = underWay.get(request) ?? { from, to };
      underWay.set(request, { from: Math.min(known.from, from), to: Math.max(known.to, to) });
    }
  }
  return locks.flatMap(({ name, members, self, property }) => {
    const bound = [...underWay.keys()].filter((request) => members.includes(nameOf(request)));
    const clash = (older, younger) =>
      older.id < younger.id &&
      (older.definition !== younger.definition || self.includes(nameOf(older))) &&
      (!property || ledgerOf(older) === ledgerOf(younger)) &&
      !lineOf(younger, requests).includes(older) &&
      overlap(underWay.get(older), underWay.get(younger));
    return bound.flatMap((one) =>
      bound.filter((other) => clash(one, other)).map((other) => `${one.id} and ${other.id} overlap despite ${name}.`),
    );
  });
}

export function overdrafts({ pools }, requests, spans) {
  return pools.flatMap(({ name, capacity, units }) => {
    const takenAt = (time) =>
      spans
        .filter(({ from, to }) => from <= time && time < to)
        .reduce((sum, { id }) => sum + (units[nameOf(requests.get(id))] ?? 0), 0);
    return spans
      .filter(({ from }) => takenAt(from) > capacity)
      .map(({ id }) => `${name} is overdrawn as ${id} starts.`);
  });
}

export function wrongParents({ sets }, requests, spans) {
  return [...requests.values()].flatMap((parent) => {
    const children = [...requests.values()].filter(({ parentId }) => parentId === parent.id);
    const set = sets[nameOf(parent)];
    const [actual, expected] = set ? judgeSet(set, parent, children) : judgeJob(parent, children, spans);
    const [got, wanted] = [actual, expected].map((value) => JSON.stringify(value));
    return got === wanted ? [] : `Request ${parent.id} has ${got}, and should have ${wanted}.`;
  });
}

/** A job never runs while one of its subrequests does. */
function judgeJob(parent, children, spans) {
  const own = spans.filter(({ id }) => id === parent.id);
  const meets = (child) => spans.some((span) => span.id === child.id && own.some((other) => overlap(span, other)));
  return [{ runningChildren: children.filter(meets).map(({ id }) => id) }, { runningChildren: [] }];
}

function judgeSet(set, parent, children) {
  const results = Object.fromEntries(Object.keys(set.steps).map((id) => [id, 'SKIPPED']));
  for (const { step, state } of children) results[step.split('.').at(-1)] = state;
  const steps = children.map(({ step }) => step.split('.').at(-1)).sort();
  const actual = { state: parent.state, steps };
  if (parent.history.includes('CANCELLING')) return [actual, { state: 'CANCELLED', steps }];
  if (parent.cause === 'PARENT_NOT_PAUSED') return [actual, { state: 'CANCELLED', steps: [] }];
  if (parent.message?.startsWith('Deadlock')) return [actual, { state: 'ERROR', steps: [] }];
  const due = stepsDue(set, results);
  const counted = due.filter((id) => set.steps[id]['select-state']).map((id) => results[id]);
  const state = ['ERROR', 'WARNING', 'CANCELLED'].find((worst) => counted.includes(worst)) ?? 'SUCCEEDED';
  return [actual, { state, steps: due }];
}

function stepsDue({ mode, steps, conditions }, results) {
  const ids = Object.keys(steps);
  if (mode === 'parallel') return ids.filter((id) => conditions[id]?.holds(results) ?? true);
  const after = (id) => {
    if (steps.s0['on-succeeded']) return steps[id][`on-${results[id].toLowerCase()}`];
    return ['SUCCEEDED', 'WARNING'].includes(results[id]) ? ids[ids.indexOf(id) + 1] : undefined;
  };
  const due = [];
  for (let id = ids[0]; id; id = after(id)) due.push(id);
  return due;
}
