import { expect, test } from 'vitest';
import { createHome, moduleJob, processJob } from '../support/home.js';
import { meetingPlace, MODULE_TOOLS, SHELL_TOOLS } from '../support/jobs.js';
import { isAlive } from '../support/processes.js';
import { freePort } from '../support/ports.js';
import { startReceiver } from '../support/receiver.js';
import { runnersOf } from '../support/runners.js';
import { serve } from '../support/server.js';
import { describeStores } from '../support/stores.js';

const FILES = {
  ...moduleJob('Quick', 'export function execute() {}', { SYS_EXT_lightweight: true }),
  ...moduleJob('Module', `${MODULE_TOOLS} export async function execute(c) { mark(c, 'up'); await gate(c); }`),
  ...moduleJob(
    'GivesUp',
    `${MODULE_TOOLS} export async function execute(c) { mark(c, 'up'); while (!c.signal.aborted) await sleep(10); }`,
  ),
  ...moduleJob(
    'Posts',
    `${MODULE_TOOLS} export const execute = (c) => mark(c, 'job'); export async function postProcess(c) { mark(c, 'post'); await gate(c); }`,
  ),
  ...processJob('Process', 'sh "${ESS_ENV:ESSD_HOME}/job.sh" ${ESS_REQ:dir}'),
  'job.sh': `${SHELL_TOOLS} mark $$; gate`,
};

async function begin(client, name, parameters) {
  const place = meetingPlace();
  const id = await client.submit(name, { dir: place.dir, SYS_EXT_retryDelay: 0, ...parameters });
  await place.mark();
  return { id, ...place };
}

describeStores('recovery', (newDatabase) => {
  async function start(env) {
    const [home, database] = [createHome(FILES), await newDatabase()];
    const restart = () => serve(home, { database, node: 'a', env });
    return { restart, server: await restart() };
  }

  test('after kill -9 under load every acknowledged request exists, and an owed callback arrives', async () => {
    const { server, restart } = await start({ ESSD_CALLBACKS_RETRY_SECONDS: '0.1' });
    const port = await freePort();
    const { requestId } = await server.client.run('Quick');
    await server.client.subscribe(requestId, `http://127.0.0.1:${port}/`, 'urn:down');
    const ids = [];
    const submitUntilKilled = async () => {
      while (ids.push(await server.client.submit('Quick', { SYS_EXT_restartable: true })) < 300);
      await server.kill();
    };
    await Promise.allSettled(Array.from({ length: 16 }, submitUntilKilled));
    const { client } = await restart();
    const receiver = await startReceiver({ port });
    expect(ids.length).toBeGreaterThanOrEqual(300);
    expect(await Promise.all(ids.map(async (id) => (await client.until(id)).state))).toEqual(
      ids.map(() => 'SUCCEEDED'),
    );
    expect(await receiver.next()).toMatchObject({
      header: { RelatesTo: 'urn:down' },
      body: { onJobCompletion: { requestId } },
    });
  });

  test('a callback that was on its way at the crash is sent again, under the same MessageID', async () => {
    const { server, restart } = await start({ ESSD_CALLBACKS_TIMEOUT_SECONDS: '600' });
    const receiver = await startReceiver({ respond: () => undefined });
    await server.client.subscribe(await server.client.submit('Quick'), receiver.url);
    const { header } = await receiver.next();
    await server.kill();
    await restart();
    expect((await receiver.next()).header.MessageID).toBe(header.MessageID);
  });

  test('a lightweight job and a post-process handler die with their server', async () => {
    const { server, restart } = await start();
    const light = { SYS_EXT_lightweight: true };
    const kinds = [
      ['Module', light],
      ['Module', { ...light, SYS_retries: 1 }],
      ['Module', { ...light, SYS_EXT_restartable: true }],
      ['Posts'],
    ];
    const jobs = await Promise.all(kinds.map((kind) => begin(server.client, ...kind)));
    await jobs[3].mark(1);
    await server.kill();
    const { client } = await restart();
    await jobs[3].mark(2);
    for (const job of jobs) job.open();
    const details = await Promise.all(jobs.map(({ id }) => client.until(id)));
    expect(details.map(({ state, retried }, index) => [state, retried, jobs[index].marks().length])).toEqual([
      ['ERROR', '0', 1],
      ['SUCCEEDED', '1', 2],
      ['SUCCEEDED', '0', 2],
      ['SUCCEEDED', '0', 3],
    ]);
    expect(jobs[3].marks()).toEqual(['job', 'post', 'post']);
  });

  test('`essd recover` completes, reruns or force-cancels, and the running server acts on it', async () => {
    const { client, essd, home } = (await start()).server;
    const [complete, rerun, force] = await Promise.all([0, 1, 2].map(() => begin(client, 'Process')));
    process.kill(runnersOf(home)[0], 'SIGKILL');
    for (const { id } of [complete, rerun, force]) await client.until(id, 'ERROR_MANUAL_RECOVERY');
    rerun.open();
    const receiver = await startReceiver();
    await client.subscribe(complete.id, receiver.url);
    await client.call('cancelRequest', { requestId: force.id });
    expect((await essd('recover')).stdout.match(/ERROR_MANUAL_RECOVERY|CANCELLING/g)).toHaveLength(3);
    expect((await essd('show', rerun.id)).stdout).toMatch(/Waiting for +its real status, or an operator/);

    expect((await essd('recover', complete.id, '--complete', 'warning', '--message', 'Checked')).stdout).toContain(
      'is WARNING',
    );
    expect((await receiver.next()).body.onJobCompletion).toMatchObject({ state: 'WARNING', resultMessage: 'Checked' });
    await essd('recover', rerun.id, '--rerun');
    expect([(await client.until(rerun.id)).state, rerun.marks().length]).toEqual(['SUCCEEDED', 2]);
    await essd('recover', force.id, '--force-cancel');
    expect(await client.state(force.id)).toBe('CANCELLED');
    expect(await essd('recover', force.id, '--rerun')).toMatchObject({
      status: 1,
      stderr: expect.stringContaining('is CANCELLED'),
    });
  });

  test('on SIGTERM a server takes no more work, and lets its jobs end', async () => {
    const { server, restart } = await start();
    const job = await begin(server.client, 'Process');
    const stopped = server.stop();
    await expect.poll(async () => (await fetch(`${server.url}/readyz`)).status).toBe(503);
    const late = await server.client.submit('Quick');
    expect(await server.client.state(late)).toBe('READY');
    job.open();
    expect(await stopped).toBe(0);
    const { client } = await restart();
    expect([await client.state(job.id), (await client.until(late)).state]).toEqual(['SUCCEEDED', 'SUCCEEDED']);
  });

  test('jobs that outlast the grace period are stopped, and none of them passes for a success', async () => {
    const { server, restart } = await start({ ESSD_JOBS_SHUTDOWN_SECONDS: '0.1' });
    const jobs = await Promise.all(
      [['Process'], ['GivesUp'], ['Process', { SYS_EXT_restartable: true }]].map((kind) =>
        begin(server.client, ...kind),
      ),
    );
    expect(await server.stop()).toBe(0);
    expect(isAlive(jobs[0].marks()[0])).toBe(false);
    jobs[2].open();
    const { client } = await restart();
    const killed = { state: 'ERROR', cause: 'PROCESS_KILLED' };
    expect(await Promise.all(jobs.map(({ id }) => client.until(id)))).toMatchObject([
      killed,
      killed,
      { state: 'SUCCEEDED' },
    ]);
  });
});
