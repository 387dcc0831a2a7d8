import { randomCondition } from '../../support/conditions.js';
import { incompatibility, jobSet, resource } from '../../support/definitions.js';
import { moduleJob } from '../../support/home.js';

/** Every job hands itself to the test, in whose process it runs. */
const MODULE = 'export const execute = (context) => globalThis.playJob(context);';
const WORDS = ['SUCCEEDED', 'SUCCEEDED', 'COMPLETED', 'COMPLETED', 'FAILED', 'WARNING', 'SKIPPED'];

const names = (prefix, count) => Array.from({ length: count }, (_, index) => prefix + index);

/** Random jobs, sets, incompatibilities and resources: as plain data for the checks, and as `files` for the server. */
export function randomWorld(random) {
  const jobs = names('Job', 7);
  const sets = {};
  for (const name of names('Set', 5)) sets[name] = randomSet(random, [...jobs, ...Object.keys(sets).slice(0, 3)]);
  const all = [...jobs, ...Object.keys(sets)];
  const locks = names('Lock', 4).map((name) => {
    const members = random.shuffle(all).slice(0, random.between(2, 3));
    const self = members.filter(() => random.chance(0.4));
    return { name, members, self, property: random.chance(0.4) ? 'ledger' : undefined };
  });
  const pools = names('Pool', 2).map((name) => {
    const capacity = random.between(1, 4);
    const users = random.shuffle(jobs).slice(0, 3);
    return { name, capacity, units: Object.fromEntries(users.map((job) => [job, random.between(1, capacity)])) };
  });
  const files = Object.assign(
    {},
    ...jobs.map((name) =>
      moduleJob(name, MODULE, {
        SYS_EXT_lightweight: true,
        SYS_EXT_restartable: random.chance(0.5),
        SYS_retries: random.between(0, 1),
        SYS_EXT_retryDelay: 0.001,
      }),
    ),
    ...Object.entries(sets).map(([name, { mode, steps }]) => jobSet(name, mode, steps)),
    ...locks.map(({ name, members, ...options }) => incompatibility(name, members, options)),
    ...pools.map(({ name, capacity, units }) => resource(name, capacity, units)),
  );
  return { all, sets, locks, pools, files };
}

/** Links lead forward and conditions look back, so there is no loop. */
function randomSet(random, jobs) {
  const ids = names('s', random.between(2, 4));
  const shape = random.pick(['in order', 'linked', 'parallel', 'parallel']);
  const set = { mode: shape === 'parallel' ? shape : 'serial', steps: {}, conditions: {} };
  for (const [index, id] of ids.entries()) {
    const step = (set.steps[id] = { job: random.pick(jobs), 'select-state': random.chance(0.8) });
    if (shape === 'linked' && index < ids.length - 1) {
      step['on-succeeded'] = ids[index + 1];
      step[random.pick(['on-warning', 'on-error'])] = random.pick(ids.slice(index + 1));
    }
    if (shape === 'parallel' && index > 0 && random.chance(0.6)) {
      set.conditions[id] = randomCondition(random, ids.slice(0, index), 1, WORDS);
      step.when = set.conditions[id].text;
    }
  }
  return set;
}
