import { execFileSync } from 'node:child_process';
import { readdirSync, readFileSync } from 'node:fs';
import { join, relative } from 'node:path';
import { gunzipSync } from 'node:zlib';
import { expect, onTestFinished, test } from 'vitest';
import { keyFileOf } from '#essd/access/credentials.js';
import { EssdClient } from '#essd/client/index.js';
import { isFinal, STATES } from '#essd/model/states.js';
import { createHome, writeFiles } from '../support/home.js';
import { postgresFolder } from '../support/postgres.js';
import { startReceiver } from '../support/receiver.js';
import { ADMIN, serve } from '../support/server.js';
import { describeStores } from '../support/stores.js';
import { FILES, RECEIVER_PORT } from './home.js';

// Each folder has the stores that a released version left when it was killed. They are never made again.

const VERSIONS = readdirSync(import.meta.dirname).filter((name) => /^\d/.test(name));

async function open(version, database) {
  const read = (suffix) =>
    readFileSync(join(import.meta.dirname, version, `${database ? 'postgres' : 'sqlite'}.${suffix}`));
  const home = createHome(FILES);
  writeFiles(home, { [relative(home, keyFileOf(home))]: read('test-key') });
  const input = gunzipSync(read('gz'));
  if (database) execFileSync(join(postgresFolder, 'psql'), ['-qX', '-v', 'ON_ERROR_STOP=1', database], { input });
  else writeFiles(home, { 'data/essd.db': input });
  // The login must be the stored one.
  const server = await serve(home, { database, env: { ESSD_ADMIN_PASSWORD: '' } });
  return { ...server, plans: JSON.parse(gunzipSync(read('json.gz'))) };
}

/** Does only what an operator or a partner owes the request. */
async function help({ client }, api, { id, state, detail }) {
  if (state === 'HOLD') await api.release(id);
  else if (detail?.parameters.context)
    await client.report(detail.parameters.context, state === 'CANCELLING' ? 'CANCEL' : 'SUCCESS');
  else if ((await api.get(id)).jobDefinitionId.endsWith('/Once')) {
    await client.until(id, 'ERROR_MANUAL_RECOVERY');
    await api.recover(id, { action: 'complete', status: 'SUCCESS' });
  }
}

describeStores('a store of an earlier version', (newDatabase) => {
  test.each(VERSIONS)('%s opens whole, and its work is finished', async (version) => {
    const receiver = await startReceiver({ port: RECEIVER_PORT });
    onTestFinished(() => receiver.close());
    const database = await newDatabase();
    const server = await open(version, database);
    const { client, plans } = server;
    const api = new EssdClient({ url: server.url, ...ADMIN });

    const absent = STATES.filter((state) => !plans.some((plan) => plan.state === state));
    expect(absent).toEqual(database ? ['UNKNOWN'] : ['UNKNOWN', 'PENDING_VALIDATION']);

    for (const plan of plans) await help(server, api, plan);
    for (const { id, state, end, detail } of plans) {
      const now = await client.until(id, end);
      expect([id, now.state]).toEqual([id, end]);
      if (detail) expect(now).toMatchObject(isFinal(state) ? detail : { parameters: detail.parameters });
    }

    const report = plans.find(({ state }) => state === 'SUCCEEDED').id;
    expect(await api.log(report)).toBe('Grüße\n');
    expect([...new Uint8Array(await (await api.output(report, 'report.bin')).arrayBuffer())]).toEqual([0, 255, 10]);

    const callback = await receiver.next();
    expect(callback.xml).toContain('urn:stored');
    expect(callback.headers.authorization).toBe(`Basic ${btoa('soa:secret')}`);

    const [child] = await api.raiseEvent('order', { amount: 2 });
    expect(child).toBeGreaterThan(Math.max(...plans.map(({ id }) => id)));
    expect((await api.wait(child)).state).toBe('SUCCEEDED');
    await server.stop();
  });
});
