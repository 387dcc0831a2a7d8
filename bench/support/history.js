import { EssdClient } from '../../dist/client/index.js';
import { newEcid } from '../../dist/model/trace.js';
import { moduleJob } from '../../test/support/home.js';
import { ADMIN } from '../../test/support/server.js';
import { fill, newStore } from './essd.js';
import { now } from './measure.js';

const [ENDED, WAITING, JOBS, USERS] = [1_000_000, 100_000, 50, 20];
const FIRST = Date.now() - 1e9;
const FUTURE = Date.parse('2098-01-01');
const SOUGHT = 1234;

const timeOf = (index) => FIRST + index * 900;
const at = (index) => `"${new Date(timeOf(index)).toISOString()}"`;

/** One in a hundred has failed. The last job and the last user were seen only long ago, which is the hard case. */
function ended(index) {
  const time = timeOf(index);
  const state = index % 101 === 0 ? 'ERROR' : index % 997 === 0 ? 'CANCELLED' : 'SUCCEEDED';
  return {
    state,
    phase: 'Complete',
    cause: { ERROR: 'PROCESS_ERROR', CANCELLED: 'PROCESS_CANCEL', SUCCEEDED: 'PROCESS_SUCCESS' }[state],
    definition: `/test/Job${index < 100 ? JOBS : index % JOBS}`,
    submitter: `user${index < 100 ? USERS : (index >> 3) % USERS}`,
    ecid: index === SOUGHT ? 'sought' : newEcid(time),
    history: ['WAIT', 'READY', 'RUNNING', state].map((passed) => `${time} ${passed}\n`).join(''),
    submittedAt: time,
    scheduledAt: time,
    startedAt: time,
    endedAt: time + (index % 700),
    dueAt: null,
  };
}

/** A million requests that have ended, and a hundred thousand that wait. */
export async function storeWithHistory(postgres) {
  const jobs = Array.from({ length: JOBS + 1 }, (_, index) => moduleJob(`Job${index}`, 'export function execute() {}'));
  const store = await newStore(postgres, Object.assign({}, ...jobs));
  await fill(store, ENDED, ended);
  await fill(store, WAITING, (index) => ({ scheduledAt: FUTURE + index, dueAt: FUTURE + index }));
  // As the database would have done by itself while the history grew.
  if (postgres) await store.direct((_parts, ask) => ask('VACUUM ANALYZE').then(() => ask('CHECKPOINT')));
  return store;
}

/** Each with the number of requests on its first page. */
export const QUERIES = {
  'newest page': [{}, 200],
  'state ERROR': [{ q: 'state eq ERROR' }, 200],
  'state SUCCEEDED': [{ q: 'state eq SUCCEEDED' }, 200],
  'state WAIT': [{ q: 'state eq WAIT' }, 200],
  'state RUNNING, no match': [{ q: 'state eq RUNNING' }, 0],
  'a common definition': [{ q: 'jobDefinitionId eq "/test/Job7"' }, 200],
  'a rare definition': [{ q: `jobDefinitionId eq "/test/Job${JOBS}"` }, 100],
  "a definition's failures": [{ q: 'jobDefinitionId eq "/test/Job7" and state eq ERROR', limit: 100 }, 100],
  'a rare submitter': [{ q: `submitter eq user${USERS}` }, 100],
  'an ECID': [{ q: 'ecid eq sought' }, 1],
  'an ECID, no match': [{ q: 'ecid eq unknown' }, 0],
  'a tree': [{ q: `absParentRequestId eq ${SOUGHT}` }, 1],
  'submitted in a range': [{ q: `submissionTime ge ${at(500_000)} and submissionTime lt ${at(504_000)}` }, 200],
  'started in a range': [{ q: `processStartTime ge ${at(500_000)} and processStartTime lt ${at(500_100)}` }, 100],
  'ended lately': [{ q: `completedTime ge ${at(ENDED - 50)}` }, 50],
  'last to end': [{ q: 'completedTime pr', orderBy: 'completedTime:desc' }, 200],
};

/** The milliseconds that each query takes over HTTP, the second time that it is asked. */
export async function queryTimes({ url }) {
  const client = new EssdClient({ url, ...ADMIN });
  const times = {};
  for (const [name, [query, expected]] of Object.entries(QUERIES)) {
    await client.query(query);
    const began = now();
    const { count } = await client.query(query);
    times[name] = now() - began;
    if (count !== expected) throw new Error(`The query "${name}" found ${count} requests, not ${expected}.`);
  }
  return times;
}
