import { beforeAll, expect, test } from 'vitest';
import { createHome, moduleJob, writeFiles } from '../support/home.js';
import { query } from '../support/postgres.js';
import { definitionFile, submitSeries } from '../support/schedules.js';
import { serve } from '../support/server.js';
import { describePostgres } from '../support/stores.js';

const SOURCE = 'export const execute = () => new Promise((resolve) => setTimeout(resolve, 100));';
const SAFE = { SYS_EXT_lightweight: true, SYS_EXT_restartable: true };
const FILES = {
  ...moduleJob('Tick', SOURCE, SAFE),
  ...moduleJob('Follower', 'export function execute() {}', SAFE),
  ...definitionFile('trigger', 'Ticked', '<request job="/test/Tick"/>'),
  ...definitionFile('trigger', 'Order', '<event name="order"/>'),
  ...definitionFile('trigger', 'Drop', '<file folder="inbox" steady-seconds="0.2"/>'),
  'essd.yaml': { cluster: { leaseSeconds: 4, pollSeconds: 0.2 }, jobs: { lightweightWorkers: 4 } },
};

describePostgres('three nodes', (newDatabase) => {
  let home, database, nodes;
  beforeAll(async () => {
    [home, database] = [createHome(FILES), await newDatabase()];
    nodes = await Promise.all(['a', 'b', 'c'].map((node) => serve(home, { database, node })));
  });
  const childrenOf = (id) => query(database, `SELECT * FROM requests WHERE parent_id = ${id} ORDER BY id`);
  const valuesOf = async (id, name) =>
    Promise.all((await childrenOf(id)).map(async (child) => (await nodes[0].client.detail(child.id)).parameters[name]));

  test('start one child for an event with one key, and one for each file', async () => {
    const [orders, files] = await Promise.all(
      ['Order', 'Drop'].map((trigger) => submitSeries(nodes[0].client, 'Follower', { trigger })),
    );
    const names = Array.from({ length: 9 }, (_, index) => `file-${index}`);
    writeFiles(home, Object.fromEntries(names.map((name) => [`inbox/${name}`, name])));
    await Promise.all(nodes.map((node) => node.essd('event', 'order', 'order=1', '--key', 'one')));
    expect(await valuesOf(orders, 'order')).toEqual(['1']);
    await expect.poll(async () => (await valuesOf(files, 'fileName')).sort()).toEqual(names);
    // Every node has seen the others by the time that one offers a later file.
    writeFiles(home, { 'inbox/last': 'x' });
    await expect.poll(async () => (await valuesOf(files, 'fileName')).sort()).toEqual([...names, 'last']);
  });

  test('make one child for each occurrence, and for each ended run, while one of them is killed', async () => {
    const start = Math.ceil(Date.now() / 1000) * 1000 + 1000;
    const follower = await submitSeries(nodes[0].client, 'Follower', { trigger: 'Ticked' });
    const when = { rule: 'FREQ=SECONDLY;COUNT=5', start: new Date(start).toISOString() };
    const ids = await Promise.all(
      Array.from({ length: 12 }, (_, index) =>
        submitSeries(nodes[index % 3].client, 'Tick', when, { SYS_EXT_missedRuns: 'all' }),
      ),
    );
    const running = `SELECT 1 FROM requests WHERE state = 'RUNNING' AND node = 'c' AND scheduled_at > ${start}`;
    await expect.poll(async () => (await query(database, running)).length).toBeGreaterThan(0);
    await nodes[2].kill();
    const runs = [];
    for (const id of ids) {
      expect((await nodes[0].client.until(id)).state).toBe('FINISHED');
      const children = await childrenOf(id);
      expect(children.map((child) => [child.scheduled_at - start, child.state])).toEqual(
        [0, 1000, 2000, 3000, 4000].map((time) => [time, 'SUCCEEDED']),
      );
      runs.push(...children.map((child) => String(child.id)));
    }
    expect((await valuesOf(follower, 'requestId')).sort()).toEqual(runs.sort());
  });
});
