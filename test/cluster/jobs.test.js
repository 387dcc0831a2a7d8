import { expect, onTestFinished, test } from 'vitest';
import { begin, executing, expectPaidOnce, finishUnseen, KINDS, PAYERS, restOf } from '../runner/jobs.js';
import { startDatabaseProxy } from '../support/database-proxy.js';
import { createHome, job, moduleJob, processJob, writeFiles } from '../support/home.js';
import { meetingPlace, MODULE_TOOLS } from '../support/jobs.js';
import { query } from '../support/postgres.js';
import { serve } from '../support/server.js';
import { describePostgres } from '../support/stores.js';

const cluster = { leaseSeconds: 2, pollSeconds: 0.1 };
const LIGHT = executing('Light', `mark(c, 'up'); await gate(c); mark(c, 'paid');`, { SYS_EXT_lightweight: true });

describePostgres('jobs in a cluster', (newDatabase) => {
  test('lose nothing when the database is away for longer than a lease', async () => {
    const [database, home] = [await newDatabase(), createHome({ ...PAYERS, 'essd.yaml': { cluster }, ...LIGHT })];
    const proxy = await startDatabaseProxy(database);
    onTestFinished(proxy.close);
    const nodes = await Promise.all(['a', 'b'].map((node) => serve(home, { database: proxy.url, node })));
    const [ended, running] = await Promise.all(
      nodes.map((node) => Promise.all(KINDS.map((name) => begin(node, name)))),
    );
    const light = await begin(nodes[0], 'Light');
    proxy.down();
    await Promise.all([...ended, light].map(finishUnseen));
    const lapsed = 'SELECT 1 FROM nodes WHERE expires_at + 2000 < extract(epoch FROM now()) * 1000';
    await expect.poll(() => query(database, lapsed)).toHaveLength(2);
    proxy.up();
    for (const { url } of nodes) await expect.poll(async () => (await fetch(`${url}/readyz`)).status).toBe(200);
    for (const one of running) one.open();
    for (const one of [...ended, ...running]) await expectPaidOnce(nodes[0], one);
    expect([(await nodes[0].client.until(light.id)).state, light.marks().length]).toEqual(['SUCCEEDED', 2]);
    expect(await query(database, "SELECT id FROM requests WHERE history LIKE '%RECOVERY%'")).toEqual([]);
  });

  test('are left to the node that has their module or script', async () => {
    const database = await newDatabase();
    const definitions = {
      'essd.yaml': { cluster: { pollSeconds: 0.1 } },
      ...job('Module', 'JavaJobType', { SYS_className: 'test.Rare' }),
      ...job('Nowhere', 'JavaJobType', { SYS_className: 'test.Nowhere' }),
      ...processJob('Script', 'sh ${ESS_ENV:ESSD_HOME}/rare.sh'),
    };
    const files = { 'jobs/test/Rare.mjs': 'export function execute() {}', 'rare.sh': 'true' };
    const bare = await serve(createHome(definitions), { database, node: 'bare' });
    const full = await serve(createHome({ ...definitions, ...files }), { database, node: 'full' });
    for (const name of ['Module', 'Script'])
      expect(await bare.client.run(name)).toMatchObject({ state: 'SUCCEEDED', processorNode: 'full', retried: '0' });

    const nowhere = await bare.client.run('Nowhere');
    expect(nowhere).toMatchObject({ state: 'ERROR', errorWarningMessage: expect.stringContaining('was not found') });
    expect(await restOf(bare).log(Number(nowhere.requestId))).toBe('No node has the module test.Nowhere.\n');

    await full.essd('pause', 'full');
    const id = await bare.client.submit('Module', {}, { start: Date.now() + 500 });
    await expect
      .poll(async () => (await restOf(bare).get(id)).waitingFor)
      .toContain('a node that has the module test.Rare');
    writeFiles(bare.home, files);
    expect(await bare.client.until(id)).toMatchObject({ state: 'SUCCEEDED', processorNode: 'bare' });
  });

  test('have no follow-up in a module host on a node with no workers', async () => {
    const [database, place] = [await newDatabase(), meetingPlace()];
    const home = createHome({
      ...LIGHT,
      ...moduleJob(
        'Posts',
        `${MODULE_TOOLS} export const execute = (c) => mark(c, c.executionContext); export const postProcess = (c) => mark(c, 'post');`,
        { SYS_EXT_detached: true },
      ),
    });
    const worker = await serve(home, { database, node: 'worker' });
    const front = await serve(home, { database, node: 'front', env: { ESSD_JOBS_WORKERS: '0' } });
    const id = await front.client.submit('Posts', { dir: place.dir });
    await front.client.until(id, 'ExecuteAsyncWait');
    await worker.stop();
    await front.client.report(await place.mark(), 'SUCCESS');
    const light = await begin(front, 'Light');
    light.open();
    await front.client.until(light.id);
    expect([await front.client.state(id), place.marks().length]).toEqual(['COMPLETED', 1]);
    await serve(home, { database, node: 'worker' });
    expect([(await front.client.until(id)).state, place.marks()[1]]).toEqual(['SUCCEEDED', 'post']);
  });
});
