import { setTimeout as sleep } from 'node:timers/promises';

// Beside the load, one series runs every second, and another is triggered by each success of the first.

export async function startSeries({ nodes: [{ rest }] }) {
  const followers = await rest.submit({ jobDefinitionId: '/test/Follower', triggerId: '/test/Ticked' });
  const ticks = await rest.submit({
    jobDefinitionId: '/test/Tick',
    schedule: { recurrences: [{ icalString: 'FREQ=SECONDLY' }] },
    requestParameters: { SYS_EXT_missedRuns: 'all' },
  });
  return { ticks, followers };
}

/** The followers are cancelled last, so that no success goes without one. */
export async function endSeries(rig, { ticks, followers }, operator) {
  await cancel(rig, ticks);
  await operator.settle(`id <> ${followers}`);
  await cancel(rig, followers);
  await operator.settle();
}

/** The nodes may still be finding their way back from the last fault. */
async function cancel({ nodes: [{ rest }] }, id) {
  for (let tries = 0; !(await rest.cancel(id).catch(() => false)); await sleep(200))
    if (++tries > 300) throw new Error(`The series ${id} cannot be cancelled.`);
}

/** The ids of the runs that the followers were triggered by. */
export async function readFollowed(rig, { followers }) {
  const rows = await rig.ask(`SELECT parameters FROM requests WHERE parent_id = ${followers}`);
  return rows.map(({ parameters }) => Number(JSON.parse(parameters).find(({ name }) => name === 'requestId').value));
}

/** Each second must have had one run, and each success one follower. */
export function* checkSeries({ requests, series, followed }) {
  const runs = requests.filter(({ parentId }) => parentId === series.ticks);
  for (const [index, { id, scheduledAt, state }] of runs.entries()) {
    if (index > 0 && scheduledAt !== runs[index - 1].scheduledAt + 1000)
      yield { kind: 'a series skipped or repeated a run', id };
    if (followed.filter((other) => other === id).length !== (state === 'SUCCEEDED' ? 1 : 0))
      yield { kind: 'a trigger did not fire once for each success', id };
  }
}
