import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { moduleJob, processJob } from '../../test/support/home.js';
import { runnersOf } from '../../test/support/runners.js';
import { dueRate, endToEndRate, newStore, PARAMETERS, submitXml } from '../support/essd.js';
import { medians, target } from '../support/measure.js';

const FILES = { ...processJob('Process', '/bin/true'), ...moduleJob('Module', 'export function execute() {}') };
const COUNTS = { Process: 3000, Module: 10_000 };

const BARE_LOOP = `
  import { spawn } from 'node:child_process';
  import { once } from 'node:events';
  import { inParallel, rate } from ${JSON.stringify(new URL('../support/measure.js', import.meta.url))};
  const run = (count) => inParallel(16, count, () => once(spawn('/bin/true', { stdio: 'ignore' }), 'exit'));
  await run(500);
  process.send(await rate(${COUNTS.Process}, () => run(${COUNTS.Process})));
  process.disconnect();
`;

/** In a process of its own, since a larger one forks more slowly. */
async function bareLoop() {
  const child = spawn(process.execPath, ['--input-type=module', '-e', BARE_LOOP], { stdio: [0, 1, 2, 'ipc'] });
  return (await once(child, 'message'))[0];
}

async function essd(measure, job, postgres) {
  const store = await newStore(postgres, FILES);
  return store.served((server) => measure(store, server, submitXml(job, PARAMETERS), COUNTS[job]));
}

async function idleRunner() {
  const store = await newStore(undefined, FILES);
  return store.served(async (server) => {
    await endToEndRate(store, server, submitXml('Process', PARAMETERS), COUNTS.Process);
    await server.client.run('Module');
    // V8 gives back its garbage some seconds after a process has become idle.
    await sleep(30_000);
    const status = readFileSync(`/proc/${runnersOf(server.home)[0]}/status`, 'utf8');
    return (Number(/VmRSS:\s*(\d+)/.exec(status)[1]) * 1024) / 1e6;
  });
}

export default async function jobs({ postgres, runs }) {
  const rates = await medians(runs, 'a second', {
    'a bare loop that spawns /bin/true': bareLoop,
    'process jobs that are due, SQLite': () => essd(dueRate, 'Process'),
    'process jobs that are due, PostgreSQL': () => essd(dueRate, 'Process', postgres),
    'process jobs from a SOAP submission, SQLite': () => essd(endToEndRate, 'Process'),
    'module jobs that are due, SQLite': () => essd(dueRate, 'Module'),
    'module jobs that are due, PostgreSQL': () => essd(dueRate, 'Module', postgres),
    'module jobs from a SOAP submission, SQLite': () => essd(endToEndRate, 'Module'),
  });
  const ratio = rates['process jobs that are due, SQLite'] / rates['a bare loop that spawns /bin/true'];
  target('process jobs that are due, on SQLite / the bare loop', ratio, { least: 0.6 });
  target('resident MB of an idle runner, after 3,000 process jobs and a module', await idleRunner(), { most: 60 });
}
