import { join } from 'node:path';
import { expect, test } from 'vitest';
import { embed, OPERATOR } from '../support/embedded.js';
import { createHome, moduleJob } from '../support/home.js';
import { serve } from '../support/server.js';
import { describePostgres, describeStores } from '../support/stores.js';

const DAY = 86_400_000;
const FILES = moduleJob(
  'Write',
  "export async function execute(c) { c.log('a \\0 line'); await c.output('é.bin', Buffer.alloc(1_500_000, 255)); }",
  { SYS_EXT_lightweight: true },
);

test('a backup taken under load opens, with every request that was acknowledged before it', async () => {
  const server = await serve(createHome(FILES));
  const later = () => server.client.submit('Write', {}, { start: '2099-01-01' });
  const [ended, waiting] = [await server.client.run('Write'), await later()];
  const file = join(createHome(), 'new', 'copy.db');
  let done;
  const backup = server.essd('backup', file).finally(() => (done = true));
  while (!done) await later();
  expect(await backup).toMatchObject({ status: 0, stderr: '' });
  expect((await server.essd('backup', file)).stderr).toContain('exists, and a backup replaces nothing');
  const { client } = await serve(createHome(FILES), { database: file });
  expect(await client.detail(ended.requestId)).toEqual(ended);
  expect(await client.state(waiting)).toBe('WAIT');
});

describePostgres('copy-store', (newDatabase) => {
  test('moves everything, once the server has stopped, and only into an empty database', async () => {
    const [home, database] = [createHome(FILES), await newDatabase()];
    const old = await serve(home);
    const ended = await old.client.run('Write', { text: 'a "b" \\ {c}, NULL' });
    const waiting = await old.client.submit('Write', {}, { start: '2099-01-01' });
    const { requestId: purged } = await old.client.run('Write');
    await old.client.call('purgeRequest', { requestId: purged });
    expect((await old.essd('copy-store', database)).stderr).toContain('Another essd server is using');
    await old.kill();
    expect((await old.essd('copy-store', database)).stdout).toMatch(/^requests +2$/m);
    expect((await old.essd('copy-store', database)).stderr).toContain('The target is in use');

    const { client, runtime } = await embed(home, { database });
    const id = Number(ended.requestId);
    expect(await client.detail(id)).toEqual(ended);
    expect(String(await runtime.queries.log(OPERATOR, id))).toBe('a \0 line\n');
    const parts = [];
    for await (const part of runtime.queries.output(OPERATOR, id, 'é.bin')) parts.push(part);
    expect(Buffer.concat(parts).equals(Buffer.alloc(1_500_000, 255))).toBe(true);
    expect(await client.state(waiting)).toBe('WAIT');
    expect(await client.run('Write')).toMatchObject({ state: 'SUCCEEDED', requestId: String(Number(purged) + 1) });
  });
});

describeStores('retention', (newDatabase) => {
  test('purges what ended long ago, batch after batch, and nothing else', async () => {
    const files = moduleJob('Quick', "export const execute = (c) => c.log('x');", { SYS_EXT_lightweight: true });
    const { client, clock, runtime, core } = await embed(createHome(files), {
      database: await newDatabase(),
      'retention.days': 2,
    });
    const count = async (table) =>
      (await core.database.use((sql) => sql.prepared(`SELECT count(*) FROM ${table}`)))[0][0];
    await Promise.all(
      Array.from({ length: 450 }, () => runtime.submissions.submit(OPERATOR, { definition: '/test/Quick' })),
    );
    await expect.poll(() => count('requests WHERE ended_at IS NULL')).toBe(0);
    const waiting = await client.submit('Quick', {}, { start: '2099-01-01' });
    clock.advance(1.5 * DAY);
    const recent = await client.run('Quick');
    clock.advance(DAY);
    await expect.poll(() => (clock.advance(60_000), count('requests'))).toBe(2);
    expect([await client.state(waiting), await client.state(recent.requestId)]).toEqual(['WAIT', 'SUCCEEDED']);
    expect(await count('logs')).toBe(1);
  });
});
