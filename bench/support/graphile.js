import { setTimeout as sleep } from 'node:timers/promises';
import { Logger, makeWorkerUtils } from 'graphile-worker';
import pg from 'pg';
import { createDatabase } from '../../test/support/postgres.js';
import { startPeer } from './peer.js';

/** A new graphile-worker database. `work` gets its utilities, a way to start a worker, and one to wait for the end. */
export async function withGraphile(postgres, work) {
  const url = await createDatabase(postgres);
  const pgPool = new pg.Pool({ connectionString: url, max: 24 })
    .on('error', () => undefined)
    .on('connect', (client) => client.on('error', () => undefined));
  const utils = await makeWorkerUtils({ pgPool, logger: new Logger(() => () => undefined) });
  await utils.migrate();
  let worker;
  try {
    return await work({
      utils,
      start: async (...args) => (worker = await startPeer('graphile-worker', url, ...args)),
      async untilDone() {
        while ((await pgPool.query('SELECT 1 FROM graphile_worker._private_jobs LIMIT 1')).rowCount > 0)
          await sleep(20);
      },
    });
  } finally {
    await worker?.kill();
    await utils.release();
    await pgPool.end();
  }
}
