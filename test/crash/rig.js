import { loadSettings } from '#essd/settings/load.js';
import { openDatabase } from '#essd/store/open.js';
import { startDatabaseProxy } from '../support/database-proxy.js';
import { createHome } from '../support/home.js';
import { createDatabase, startPostgres } from '../support/postgres.js';
import { startReceiver } from '../support/receiver.js';
import { serve } from '../support/server.js';
import { FILES } from './jobs.js';

export const LEASE_SECONDS = 4;

const SETTINGS = {
  cluster: { leaseSeconds: LEASE_SECONDS, pollSeconds: 0.2 },
  callbacks: { retrySeconds: 0.02, timeoutSeconds: 2 },
  jobs: { workers: 2 },
};

/** All that the audit breaks: three nodes on a PostgreSQL of their own, or one on SQLite, and a callback receiver. */
export async function startRig(store) {
  const home = createHome({ ...FILES, 'essd.yaml': SETTINGS });
  const postgres = store === 'postgres' ? await startPostgres() : undefined;
  const proxy = postgres && (await startDatabaseProxy(await createDatabase(postgres.url)));
  const rig = {
    dir: createHome({ starts: '', spans: '' }),
    postgres,
    proxy,
    receiver: await startReceiver(),
    nodes: [],
    /** Every server that has run, for its log. */
    servers: [],
    async startNode(index, name = `node${index}`) {
      rig.servers.push((rig.nodes[index] = await serve(home, { database: proxy?.url, node: name })));
    },
    /** Reads the store itself, for what no caller is told: the ids of steps, and the locks. */
    async ask(text) {
      const database = await openDatabase(loadSettings({ home, database: proxy?.url }, {}));
      return database.use((sql) => sql.prepared(text)).finally(() => database.close());
    },
    async close() {
      await Promise.all(rig.nodes.map((node) => node.kill()));
      proxy?.close();
      await postgres?.remove();
    },
  };
  await Promise.all((postgres ? [0, 1, 2] : [0]).map((index) => rig.startNode(index)));
  return rig;
}
