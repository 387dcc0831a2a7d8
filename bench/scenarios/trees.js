import { setTimeout as sleep } from 'node:timers/promises';
import { incompatibility, jobSet } from '../../test/support/definitions.js';
import { moduleJob } from '../../test/support/home.js';
import { checkAllSucceeded, endToEndRate, newStore, submitXml, untilIdle } from '../support/essd.js';
import { sendMany } from '../support/load.js';
import { medians, now, target } from '../support/measure.js';

const BLOCKED = 10_000;
const LIGHT = { SYS_EXT_lightweight: true };
const PARENT = `export async function execute({ resumed, submit, subrequests, parameters: { size } }) {
  if (resumed) return (await subrequests()).length === Number(size) ? 'SUCCESS' : 'ERROR';
  await submit(Array.from({ length: size }, () => ({ definition: '/test/Nothing' })));
  return 'PAUSE';
}`;

const range = (size) => Array.from({ length: size }, (_, index) => index);
const steps = (size, when) =>
  Object.fromEntries(range(size).map((at) => [`s${at}`, { job: 'Nothing', when: when?.(at) }]));
const afterLast = (at) => (at > 0 ? `s${at - 1} SUCCEEDED` : undefined);
const afterAll = (at) =>
  range(at)
    .map((other) => `s${other} SUCCEEDED`)
    .join(' and ');

const FILES = Object.assign(
  moduleJob('Parent', PARENT, LIGHT),
  moduleJob('Holder', 'export function execute() {}', { ...LIGHT, SYS_EXT_detached: true }),
  moduleJob('Waiter', 'export function execute() {}', LIGHT),
  incompatibility('Apart', ['Holder', 'Waiter']),
  ...[100, 1000].flatMap((size) => [
    jobSet(`Serial${size}`, 'serial', steps(size)),
    jobSet(`Chain${size}`, 'parallel', steps(size, afterLast)),
    // The worst case for a join: the steps that it names end one by one.
    jobSet(
      `Join${size}`,
      'parallel',
      steps(size, (at) => (at < size - 1 ? afterLast(at) : afterAll(at))),
    ),
  ]),
);

/** For each shape: its two sizes, and what is submitted for a size. */
const SHAPES = {
  'serial set': [[100, 1000], (size) => [`Serial${size}`]],
  'when-chain': [[100, 1000], (size) => [`Chain${size}`]],
  'when-chain with a join': [[100, 1000], (size) => [`Join${size}`]],
  subrequests: [[1000, 10_000], (size) => ['Parent', { size }]],
};

/** The time for each child, from the submission until the parent has ended. */
async function costs(postgres) {
  const store = await newStore(postgres, FILES);
  return store.served(async ({ client }) => {
    async function time(submission) {
      const began = now();
      const id = await client.submit(...submission);
      let state;
      while (['READY', 'RUNNING', 'PAUSED'].includes((state = await client.state(id)))) await sleep(10);
      if (state !== 'SUCCEEDED') throw new Error(`${submission[0]} ended as ${state}.`);
      return now() - began;
    }
    const figures = {};
    for (const [shape, [sizes, submissionOf]] of Object.entries(SHAPES)) {
      await time(submissionOf(sizes[0]));
      for (const size of sizes) figures[`${shape} of ${size}`] = (await time(submissionOf(size))) / size;
    }
    return figures;
  });
}

/** The store is equally full either way: without the holder, the waiters have simply run. */
async function otherWork(postgres, blocked) {
  const store = await newStore(postgres, FILES);
  return store.served(async (server) => {
    if (blocked) await server.client.until(await server.client.submit('Holder'), 'RUNNING');
    await sendMany(server.url, submitXml('Waiter'), BLOCKED);
    await store.direct(async (_parts, ask) => {
      await untilIdle(ask);
      await checkAllSucceeded(ask);
      const [[count]] = await ask("SELECT count(*) FROM requests WHERE state = 'BLOCKED'");
      if (count !== (blocked ? BLOCKED : 0)) throw new Error(`${count} requests are blocked.`);
    });
    return endToEndRate(store, server);
  });
}

export default async function trees({ postgres, runs }) {
  for (const [name, url] of Object.entries({ SQLite: undefined, PostgreSQL: postgres })) {
    const cost = await medians(runs, 'ms each', { [name]: () => costs(url) });
    for (const [shape, [sizes]] of Object.entries(SHAPES)) {
      const [small, large] = sizes.map((size) => cost[`${name}, ${shape} of ${size}`]);
      // A cost that grew with the square of the size would give 10.
      target(`${shape}, each at ${sizes[1]} / at ${sizes[0]}`, large / small, { most: 1.5 });
    }
    const [free, blocked] = [`${name}, none blocked`, `${name}, ${BLOCKED} blocked`];
    const rates = await medians(runs, 'a second', {
      [free]: () => otherWork(url, false),
      [blocked]: () => otherWork(url, true),
    });
    target('rate with blocked requests / without', rates[blocked] / rates[free], { least: 0.8 });
  }
}
