import { setTimeout as sleep } from 'node:timers/promises';
import { EssdClient } from '#essd/client/index.js';
import { ADMIN } from '../support/server.js';

// Beside the load, one series runs every second, and another is triggered by each success of the first.

const clientOf = ({ nodes: [{ url }] }) => new EssdClient({ url, ...ADMIN });

export async function startSeries(rig) {
  const client = clientOf(rig);
  const followers = await client.submit({ jobDefinitionId: '/test/Follower', triggerId: '/test/Ticked' });
  const ticks = await client.submit({
    jobDefinitionId: '/test/Tick',
    schedule: { recurrences: [{ icalString: 'FREQ=SECONDLY' }] },
    requestParameters: { SYS_EXT_missedRuns: 'all' },
  });
  return { ticks, followers };
}

/** Ends both. Each second must have had one run, and each success one follower. */
export async function inspectSeries(rig, { ticks, followers }) {
  for (const id of [ticks, followers]) await cancel(rig, id);
  const runs = await rig.ask(`SELECT id, scheduled_at, state FROM requests WHERE parent_id = ${ticks} ORDER BY id`);
  const followed = (await rig.ask(`SELECT parameters FROM requests WHERE parent_id = ${followers}`)).map(([text]) =>
    Number(JSON.parse(text).find(({ name }) => name === 'requestId').value),
  );
  const violations = runs.flatMap(([id, time, state], index) => {
    const count = followed.filter((other) => other === id).length;
    return [
      time !== runs[0][1] + index * 1000 && `Run ${id} is not for the second after the run before it.`,
      count !== (state === 'SUCCEEDED' ? 1 : 0) && `Run ${id} is ${state}, and triggered ${count} requests.`,
    ].filter(Boolean);
  });
  return { runs: runs.length, violations };
}

/** The nodes may still be finding their way back from the last fault. */
async function cancel(rig, id) {
  const client = clientOf(rig);
  const isOver = async () => (await client.get(id)).isEnded || (await client.cancel(id)).isEnded;
  for (const deadline = Date.now() + 60_000; !(await isOver().catch(() => false)); await sleep(200))
    if (Date.now() > deadline) throw new Error(`The series ${id} does not end.`);
}
