import { setTimeout as sleep } from 'node:timers/promises';
import { LIMITS, STEPS } from './jobs.js';

const PATIENCE = 30_000;

/** The audit's look at job sets, subrequests and locks, those of submissions whose answers were lost included. */
export async function inspectTrees(rig, starts, spans) {
  // The callers' own requests have ended, and a process that nobody was told of may await recovery for ever.
  const live = () => rig.ask("SELECT id FROM requests WHERE ended_at IS NULL AND definition <> '/test/Process'");
  for (const deadline = Date.now() + PATIENCE; (await live()).length > 0 && Date.now() < deadline;) await sleep(200);
  const rows = await rig.ask('SELECT id, parent_id, definition, state, cause, retried, history FROM requests');
  const requests = rows.map(([id, parentId, definition, state, cause, retried, history]) => ({
    ...{ id, parentId, definition, state, cause, retried },
    wasBlocked: history.includes('BLOCKED'),
  }));
  const children = requests.filter(({ parentId }) => parentId !== null);
  return {
    children: children.length,
    blocked: requests.filter(({ wasBlocked }) => wasBlocked).length,
    spans: spans.length,
    violations: [
      ...(await live()).map(([id]) => `Request ${id} has not ended.`),
      ...(await rig.ask('SELECT request_id, key FROM locks')).map(([id, key]) => `Request ${id} still has the ${key}.`),
      ...children
        .filter(({ id, retried }) => starts.get(id)?.length > retried + 1)
        .map(({ id }) => `Request ${id} started too often.`),
      ...requests
        .filter((parent) => !fitsChildren(parent, children))
        .map(({ id }) => `Request ${id} does not fit its children.`),
      ...overlaps(spans),
    ],
  };
}

function fitsChildren({ id, definition, state }, all) {
  if (!STEPS[definition] && definition !== '/test/Parent') return true;
  const children = all.filter(({ parentId, cause }) => parentId === id && cause !== 'PARENT_NOT_PAUSED');
  if (!STEPS[definition]) return state !== 'SUCCEEDED' || children.length === 2;
  const succeeded = children.filter((child) => child.state === 'SUCCEEDED');
  return state === 'SUCCEEDED' ? succeeded.length === STEPS[definition] : succeeded.length < children.length;
}

/** All nodes are on this machine, so the jobs' readings of its monotonic clock can be compared. */
function overlaps(lines) {
  const spans = lines.map(([id, module, from, to]) => ({
    id,
    job: module.slice('test.'.length),
    from: +from,
    to: +to,
  }));
  return Object.entries(LIMITS).flatMap(([name, { capacity, units }]) => {
    const users = spans.filter(({ job }) => units[job]);
    return users.flatMap((span) => {
      const together = users.filter(({ from, to }) => from <= span.from && span.from < to);
      const taken = together.reduce((sum, { job }) => sum + units[job], 0);
      return taken > capacity ? `Requests ${together.map(({ id }) => id)} overlapped despite ${name}.` : [];
    });
  });
}
