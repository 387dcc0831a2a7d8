import { expect, test } from 'vitest';
import { SILENT } from '#essd/cli/common.js';
import { EssdClient } from '#essd/client/index.js';
import { startEssd } from '#essd/index.js';
import { createHome } from '../support/home.js';
import { isAlive } from '../support/processes.js';
import { runnersOf } from '../support/runners.js';
import { ADMIN, essd, serve } from '../support/server.js';
import { SoapClient } from '../support/soap.js';
import { begin, executing, KINDS, PAYERS, script } from './jobs.js';

const FILES = {
  ...PAYERS,
  ...executing(
    'PaysLate',
    `mark(c, process.pid); await new Promise((done) => (c.signal.onabort = done)); await sleep(200); mark(c, 'paid'); return 'SUCCESS';`,
  ),
  ...executing('Deaf', `mark(c, process.pid); await gate(c); mark(c, 'paid');`),
  ...script('Traps', 'trap "mark paid; exit 0" TERM; mark $$; gate'),
  ...script('Tells', 'trap "mark told; exit 1" TERM; mark $$; gate'),
  ...executing('HasChild', `mark(c, execFile('sleep', ['90']).pid); await gate(c);`),
  ...executing('Blocks', `execSync('echo $$ >> "' + c.parameters.dir + '/marks"; exec sleep 900');`),
};

const homeWith = (jobs) => createHome({ ...FILES, 'essd.yaml': { jobs: { shutdownSeconds: 0.1, ...jobs } } });

test('a job that ends well after the grace keeps its outcome, and is not run again', async () => {
  const first = await serve(homeWith({ killSeconds: 30 }));
  const jobs = await Promise.all(['PaysLate', 'Traps', 'Deaf'].map((name) => begin(first, name)));
  const witness = await begin(first, 'Tells', { SYS_retries: 0 });
  const stopped = first.stop();
  await witness.mark(1);
  jobs[2].open();
  expect(await stopped).toBe(0);
  const { client } = await serve(first.home);
  for (const { id, pid, marks } of jobs) {
    expect(await client.until(id)).toMatchObject({ state: 'SUCCEEDED', retried: '0' });
    expect(marks()).toEqual([pid, 'paid']);
  }
});

test.each([
  ['SIGTERM by default', 'SIGTERM', {}],
  ['Ctrl-C, even with jobs.onShutdown: leave', 'SIGINT', { onShutdown: 'leave' }],
])('%s leaves no process behind', async (_, signal, settings) => {
  const server = await serve(homeWith({ killSeconds: 0.3, ...settings }));
  const jobs = await Promise.all([...KINDS, 'HasChild', 'Blocks'].map((name) => begin(server, name)));
  const pids = [...runnersOf(server.home), ...jobs.map(({ pid }) => pid)];
  const exited = new Promise((resolve) => server.process.once('exit', resolve));
  server.process.kill(signal);
  expect([await exited, pids.length, pids.filter(isAlive)]).toEqual([0, 5, []]);
});

test("an embedded scheduler's stop() leaves no process behind, even with jobs.onShutdown: leave", async () => {
  const home = homeWith({ killSeconds: 0.3, onShutdown: 'leave' });
  const scheduler = await startEssd({ home, settings: { port: 0 }, logger: SILENT, adminPassword: ADMIN.password });
  const server = { client: new SoapClient(scheduler.url, ADMIN) };
  const jobs = await Promise.all([...KINDS, 'HasChild'].map((name) => begin(server, name)));
  const pids = [...runnersOf(home), ...jobs.map(({ pid }) => pid)];
  await scheduler.stop();
  expect([pids.length, pids.filter(isAlive)]).toEqual([4, []]);
});

test('a server that has left its jobs running is not listed as a node', async () => {
  const server = await serve(homeWith({ onShutdown: 'leave' }));
  const nodes = async () => JSON.parse((await essd(['nodes', '--json', '--home', server.home])).stdout).items;
  const job = await begin(server, 'Deaf');
  expect((await new EssdClient({ url: server.url, ...ADMIN }).operations.nodes()).items).toHaveLength(1);
  // The server's own look at its lock has not released it.
  expect(await nodes()).toMatchObject([{ running: 1 }]);
  await server.stop();
  expect(await nodes()).toEqual([]);
  job.open();
});
