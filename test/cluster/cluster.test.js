import { beforeAll, expect, onTestFinished, test } from 'vitest';
import { startDatabaseProxy } from '../support/database-proxy.js';
import { createHome, moduleJob, processJob } from '../support/home.js';
import { meetingPlace, MODULE_TOOLS, SHELL_TOOLS } from '../support/jobs.js';
import { isAlive } from '../support/processes.js';
import { query } from '../support/postgres.js';
import { serve } from '../support/server.js';
import { describePostgres } from '../support/stores.js';

const GATED = `${MODULE_TOOLS} export async function execute(c) { c.log('begun'); mark(c, 'start'); await gate(c); mark(c, 'end'); }`;
// It waits for far less than a lease, so after a freeze its timer is due before the server's own.
const HEEDFUL = `${MODULE_TOOLS} export async function execute(c) {
  const [{ signal }, times] = [c, [performance.now()]];
  mark(c, 'start');
  do await sleep(10).then(() => times.unshift(performance.now()));
  while (times[0] - times[1] < 2000);
  mark(c, signal.aborted ? 'stopped' : 'went on');
}`;
const FILES = {
  ...moduleJob('Heedful', HEEDFUL, { SYS_EXT_lightweight: true, SYS_EXT_restartable: true }),
  ...moduleJob('Gated', GATED, { SYS_EXT_lightweight: true }),
  ...moduleJob('Restartable', GATED, { SYS_EXT_lightweight: true, SYS_EXT_restartable: true }),
  ...processJob('Process', 'sh ${ESS_ENV:ESSD_HOME}/gated.sh ${ESS_REQ:dir}'),
  'gated.sh': `${SHELL_TOOLS} mark $$; gate`,
};
const IDLE = { ESSD_JOBS_WORKERS: '0', ESSD_JOBS_LIGHTWEIGHT_WORKERS: '0' };
const SHORT_LEASE = { ESSD_CLUSTER_LEASE_SECONDS: '4' };

describePostgres('a cluster', (newDatabase) => {
  let home, database, front;
  const join = async (node, env, url = database) => {
    const server = await serve(home, { database: url, node, env });
    onTestFinished(() => server.kill());
    return server;
  };

  beforeAll(async () => {
    [home, database] = [createHome(FILES), await newDatabase()];
    front = await serve(home, { database, node: 'front', env: IDLE });
  });

  test('migrates once when its nodes start together, and shares the work', async () => {
    const [fresh, { dir, marks, open }] = [await newDatabase(), meetingPlace()];
    const nodes = await Promise.all(
      ['a', 'b', 'c'].map((name) => join(name, { ESSD_JOBS_LIGHTWEIGHT_WORKERS: '2' }, fresh)),
    );
    const names = (await query(fresh, 'SELECT name FROM essd_migrations')).map(({ name }) => name);
    expect(names).toEqual([...new Set(names)]);
    const ids = await Promise.all(Array.from({ length: 20 }, () => nodes[0].client.submit('Gated', { dir })));
    await expect.poll(() => marks().length).toBe(6);
    open();
    const details = await Promise.all(ids.map((id) => nodes[1].client.until(id)));
    expect(new Set(details.map(({ processorNode }) => processorNode))).toEqual(new Set(['a', 'b', 'c']));
    expect(marks().filter((mark) => mark === 'start')).toHaveLength(20);
  });

  test('refuses a second node of one name', async () => {
    await expect(serve(home, { database, node: 'front' })).rejects.toThrow('A node named front is already running');
  });

  test('cancels a job that runs on another node', async () => {
    const [place] = [meetingPlace(), await join('worker')];
    const id = await front.client.submit('Process', { dir: place.dir });
    const pid = await place.mark();
    await front.client.call('cancelRequest', { requestId: id });
    expect(await front.client.until(id)).toMatchObject({ state: 'CANCELLED', processorNode: 'worker' });
    expect(isAlive(pid)).toBe(false);
  });

  test('finds work by polling when no notice comes', async () => {
    const [place] = [meetingPlace(), await join('deaf')];
    const id = await front.client.submit('Gated', { dir: place.dir }, { start: '2099-01-01' });
    await query(database, "UPDATE requests SET state = 'READY', lane = 'light', due_at = NULL WHERE id = $1", [id]);
    place.open();
    expect((await front.client.until(id)).state).toBe('SUCCEEDED');
  });

  test("leaves a live node's job alone for longer than a lease, and deals with a dead node's", async () => {
    const [place, worker] = [meetingPlace(), await join('doomed', SHORT_LEASE)];
    const ids = await Promise.all(
      ['Gated', 'Process', 'Restartable'].map((name) => front.client.submit(name, { dir: place.dir })),
    );
    await place.mark(2);
    const leaseAge = "SELECT expires_at - started_at AS age FROM nodes WHERE name = 'doomed'";
    await expect.poll(async () => (await query(database, leaseAge))[0].age * 1).toBeGreaterThan(7500);
    expect(await Promise.all(ids.map((id) => front.client.state(id)))).toEqual(['RUNNING', 'RUNNING', 'RUNNING']);
    await worker.kill();
    const details = await Promise.all(ids.map((id) => front.client.until(id, 'ERROR_MANUAL_RECOVERY', 'READY')));
    expect(details.map(({ state }) => state)).toEqual(['ERROR_MANUAL_RECOVERY', 'ERROR_MANUAL_RECOVERY', 'READY']);
    place.open();
    await join('doomed', SHORT_LEASE);
    const ends = await Promise.all(ids.map((id) => front.client.until(id)));
    expect(ends.map(({ state }) => state)).toEqual(['ERROR', 'SUCCEEDED', 'SUCCEEDED']);
  });

  test('gives a node that froze its jobs back', async () => {
    const [ends, goesOn, worker] = [meetingPlace(), meetingPlace(), await join('frozen', SHORT_LEASE)];
    const ids = await Promise.all([
      front.client.submit('Gated', { dir: ends.dir, SYS_retries: 1 }),
      front.client.submit('Process', { dir: goesOn.dir, SYS_retries: 1 }),
    ]);
    const [, pid] = await Promise.all([ends.mark(), goesOn.mark()]);
    worker.process.kill('SIGSTOP');
    for (const id of ids) await front.client.until(id, 'ERROR_MANUAL_RECOVERY');
    expect((await front.essd('show', ids[0])).stdout).toMatch(/Waiting for +node frozen to come back/);
    ends.open();
    worker.process.kill('SIGCONT');
    expect((await front.client.until(ids[0])).state).toBe('SUCCEEDED');
    expect((await front.client.until(ids[1], 'RUNNING')).state).toBe('RUNNING');
    goesOn.open();
    expect((await front.client.until(ids[1])).state).toBe('SUCCEEDED');
    expect([ends.marks(), goesOn.marks()]).toEqual([['start', 'end'], [pid]]);
  });

  test('stops the restartable job of a frozen node before another node starts it', async () => {
    const [place, worker] = [meetingPlace(), await join('frozen-too', SHORT_LEASE)];
    const id = await front.client.submit('Process', { dir: place.dir, SYS_EXT_restartable: true });
    const pid = await place.mark();
    worker.process.kill('SIGSTOP');
    await front.client.until(id, 'READY');
    expect(isAlive(pid)).toBe(false);
    await join('heir');
    await place.mark(1);
    worker.process.kill('SIGCONT');
    place.open();
    expect(await front.client.until(id)).toMatchObject({ state: 'SUCCEEDED', processorNode: 'heir' });
    expect(place.marks()).toHaveLength(2);
  });

  test('lets a restartable lightweight job see its stop at its first look after a freeze', async () => {
    const [place, worker] = [meetingPlace(), await join('thawed', SHORT_LEASE)];
    const id = await front.client.submit('Heedful', { dir: place.dir });
    await place.mark();
    worker.process.kill('SIGSTOP');
    await front.client.until(id, 'READY');
    await front.client.call('cancelRequest', { requestId: id });
    worker.process.kill('SIGCONT');
    expect(await place.mark(1)).toBe('stopped');
  });

  test('says when the database is away, and recovers by itself', async () => {
    const [place, proxy] = [meetingPlace(), await startDatabaseProxy(database)];
    onTestFinished(proxy.close);
    const { url, client } = await join('cut-off', SHORT_LEASE, proxy.url);
    const statusOf = async (path) => (await fetch(url + path)).status;
    const id = await client.submit('Process', { dir: place.dir });
    const pid = await place.mark();
    proxy.down();
    await expect(client.state(id)).rejects.toMatchObject({
      code: 'env:Server',
      message: expect.stringContaining('Try again'),
    });
    expect([await statusOf('/readyz'), await statusOf('/healthz')]).toEqual([503, 200]);
    await front.client.until(id, 'ERROR_MANUAL_RECOVERY');
    expect(isAlive(pid)).toBe(true);
    proxy.up();
    await expect.poll(() => statusOf('/readyz')).toBe(200);
    place.open();
    expect([(await client.until(id)).state, place.marks()]).toEqual(['SUCCEEDED', [pid]]);
  });
});
