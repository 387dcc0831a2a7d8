import { buffer } from 'node:stream/consumers';
import { beforeAll, expect, test } from 'vitest';
import { withParts } from '#essd/cli/common.js';
import { AGENT_FILES, AGENT_LOGIN, GATED_COMMAND, remoteJob, startAgent, startAgentProxy } from '../support/agent.js';
import { OPERATOR } from '../support/embedded.js';
import { createHome } from '../support/home.js';
import { meetingPlace } from '../support/jobs.js';
import { isAlive } from '../support/processes.js';
import { freePort } from '../support/ports.js';
import { serve } from '../support/server.js';
import { describePostgres } from '../support/stores.js';
import { logOf } from '../support/web-service.js';

const KINDS = ['Module', 'Command'];
let server, agent, port, proxy;

beforeAll(async () => {
  port = await freePort();
  proxy = await startAgentProxy(port);
  const settings = { agent: { commands: { gated: GATED_COMMAND } }, jobs: { shutdownSeconds: 0 } };
  const home = createHome({
    ...remoteJob('Module', proxy.url, { SYS_EXT_jndiKeyName: 'ejb/Gated' }),
    ...remoteJob('Command', proxy.url, { SYS_EXT_remoteCommand: 'gated' }),
  });
  [server, agent] = await Promise.all([
    serve(home, { node: 'one' }),
    startAgent(createHome({ ...AGENT_FILES, 'essd.yaml': settings }), { port }),
  ]);
  await withParts({ home }, ({ core }) => core.credentials.set(AGENT_LOGIN));
});

/** Resolves once the job waits at its gate, and the server has stored its first line. */
async function start(name, parameters) {
  const place = meetingPlace();
  const id = await server.client.submit(name, { dir: place.dir, ...parameters });
  await expect.poll(() => logOf(server, id)).toContain('before');
  return { ...place, id, pid: await place.mark() };
}

async function finishUnseen(job) {
  job.open();
  await job.mark(1);
}

async function expectWholeAndOnce({ id, pid, marks }) {
  expect((await server.client.until(id)).state).toBe('SUCCEEDED');
  expect(marks()).toEqual([pid, 'done']);
  expect((await logOf(server, id)).replace(/^\[.*\n/gm, '')).toBe('before\nafter\n');
  const output = await withParts({ home: server.home }, ({ runtime }) =>
    buffer(runtime.queries.output(OPERATOR, id, 'result.txt')),
  );
  expect(String(output)).toBe('kept');
}

const noticesLoss = ({ id }) => expect.poll(() => logOf(server, id)).toContain('keeps trying');

test.each(['kill', 'stop'])('after a %s of the server nothing is lost and nothing runs again', async (end) => {
  const [module, command, stillRunning] = await Promise.all([...KINDS, 'Command'].map((name) => start(name)));
  await server[end]();
  await Promise.all([module, command].map(finishUnseen));
  server = await serve(server.home, { node: 'one' });
  for (const job of [module, command]) await expectWholeAndOnce(job);
  expect((await server.client.detail(module.id)).parameters.total).toBe('42');
  expect(await server.client.state(stillRunning.id)).toBe('RUNNING');
  stillRunning.open();
  await expectWholeAndOnce(stillRunning);
});

describePostgres('a remote job', (newDatabase) => {
  test('is followed by another node when its own dies', async () => {
    const [database, { dir, mark, marks, open }] = [await newDatabase(), meetingPlace()];
    const home = createHome(remoteJob('Command', proxy.url, { SYS_EXT_remoteCommand: 'gated' }));
    await withParts({ home, database }, ({ core }) => core.credentials.set(AGENT_LOGIN));
    const join = (node) => serve(home, { database, node, env: { ESSD_CLUSTER_LEASE_SECONDS: '4' } });
    const doomed = await join('doomed');
    const id = await doomed.client.submit('Command', { dir });
    const pid = await mark();
    await expect.poll(async () => (await doomed.essd('logs', id)).stdout).toContain('before');
    const heir = await join('heir');
    await doomed.kill();
    open();
    expect((await heir.client.until(id)).state).toBe('SUCCEEDED');
    expect(marks()).toEqual([pid, 'done']);
    expect((await heir.essd('logs', id)).stdout.replace(/^\[.*\n/gm, '')).toBe('before\nafter\n');
    await heir.stop();
  });
});

test('a cut connection loses nothing, and a cancel waits for it to come back', async () => {
  const [module, command, cancelled] = await Promise.all([...KINDS, 'Command'].map((name) => start(name)));
  proxy.down();
  await server.client.call('cancelRequest', { requestId: cancelled.id });
  await Promise.all([module, command].map(finishUnseen));
  await noticesLoss(command);
  expect(await server.client.state(cancelled.id)).toBe('CANCELLING');
  proxy.up();
  for (const job of [module, command]) await expectWholeAndOnce(job);
  expect([(await server.client.until(cancelled.id)).state, isAlive(cancelled.pid)]).toEqual(['CANCELLED', false]);
});

test('a start whose answer is lost is repeated, and the job runs once', async () => {
  proxy.loseAnswer();
  const job = await start('Command');
  await noticesLoss(job);
  job.open();
  await expectWholeAndOnce(job);
});

test.each([
  ['is killed', 'kill'],
  ['shuts down with jobs.onShutdown: leave', 'stop'],
])('when the agent %s, its jobs go on', async (_, end) => {
  await agent.stop();
  agent = await startAgent(agent.home, { port, env: { ESSD_JOBS_ON_SHUTDOWN: 'leave' } });
  const jobs = await Promise.all([...KINDS, ...KINDS, 'Command'].map((name) => start(name, { SYS_retries: 1 })));
  const [finished, running, cancelled] = [jobs.slice(0, 2), jobs.slice(2, 4), jobs[4]];
  await agent[end]();
  await Promise.all(finished.map(finishUnseen));
  await server.client.call('cancelRequest', { requestId: cancelled.id });
  agent = await startAgent(agent.home, { port });
  for (const job of running) job.open();
  for (const job of [...finished, ...running]) await expectWholeAndOnce(job);
  expect([(await server.client.until(cancelled.id)).state, isAlive(cancelled.pid)]).toEqual(['CANCELLED', false]);
});

test('an agent runs no more than jobs.workers at once, also across its restart', async () => {
  const env = { ESSD_JOBS_WORKERS: '2' };
  await agent.stop();
  agent = await startAgent(agent.home, { port, env });
  const [first, second] = await Promise.all(KINDS.map((name) => start(name)));
  await agent.kill();
  agent = await startAgent(agent.home, { port, env });
  const [third, never] = [meetingPlace(), meetingPlace()];
  const [id, neverId] = await Promise.all([third, never].map(({ dir }) => server.client.submit('Command', { dir })));
  await expect.poll(() => agent.output.match(/A job was ordered/g)).toHaveLength(2);
  await server.client.call('cancelRequest', { requestId: neverId });
  expect((await server.client.until(neverId)).state).toBe('CANCELLED');
  expect([third.marks(), never.marks()]).toEqual([[], []]);
  first.open();
  const pid = await third.mark();
  for (const job of [second, third]) job.open();
  for (const job of [first, second, { ...third, id, pid }]) await expectWholeAndOnce(job);
  await agent.stop();
  agent = await startAgent(agent.home, { port });
});

test('an agent that shuts down stops its jobs, and they fail', async () => {
  const jobs = await Promise.all(KINDS.map((name) => start(name)));
  expect(await agent.stop()).toEqual([0, null]);
  expect(jobs.map(({ pid }) => isAlive(pid))).toEqual([false, false]);
  agent = await startAgent(agent.home, { port });
  for (const { id } of jobs) expect((await server.client.until(id)).state).toBe('ERROR');
});

test('an agent that stays away past jobs.agentWaitSeconds leaves the request to an operator', async () => {
  const job = await start('Module', { SYS_retries: 1 });
  await Promise.all([server.stop(), agent.kill()]);
  server = await serve(server.home, { node: 'one', env: { ESSD_JOBS_AGENT_WAIT_SECONDS: '0.1' } });
  expect((await server.client.until(job.id, 'ERROR_MANUAL_RECOVERY')).state).toBe('ERROR_MANUAL_RECOVERY');
  expect(job.marks()).toEqual([job.pid]);
});
