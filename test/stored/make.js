// Makes the stores that test/stored keeps for this version: node test/stored/make.js FOLDER
import { execFileSync } from 'node:child_process';
import { copyFileSync, mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import Sqlite from 'better-sqlite3';
import { keyFileOf } from '#essd/access/credentials.js';
import { EssdClient } from '#essd/client/index.js';
import { createHome, removeHomes } from '../support/home.js';
import { createDatabase, postgresFolder, query, startPostgres } from '../support/postgres.js';
import { ADMIN, essd, killServers, serve } from '../support/server.js';
import { FILES, RECEIVER } from './home.js';

const folder = process.argv[2];
// With no workers, a process job stays READY.
const env = { MAKING: '1', ESSD_JOBS_WORKERS: '0', ESSD_CLUSTER_LEASE_SECONDS: '3' };
const clientOf = ({ url }) => new EssdClient({ url, ...ADMIN });

/** Resolves with each request's id, its state now, and the state that it must end in. */
async function fill(home, database) {
  const start = () => serve(home, { database, node: 'maker', env });
  const plans = [];
  let server = await start();
  async function plan(id, state, end = state) {
    const reached = await server.client.until(await id, state);
    if (reached.state !== state) throw new Error(`${JSON.stringify(reached)} is not ${state}.`);
    plans.push({ id: await id, state, end });
    return id;
  }
  const location = ['--home', home, ...(database ? ['--database', database] : [])];
  await essd(['credential', 'set', 'partner', '--user', 'soa', ...location], { input: 'secret' });
  const lost = await server.client.submit('Once');
  await server.client.until(lost, 'RUNNING');
  await server.kill();
  server = await start();
  await plan(lost, 'ERROR_MANUAL_RECOVERY', 'SUCCEEDED');
  await planSingles(server.client, plan);
  await planFamilies(clientOf(server), plan);
  for (const each of plans) each.detail = await server.client.detail(each.id);
  await server.kill();
  return plans;
}

async function planSingles(client, plan) {
  const soon = { start: Date.now() + 60_000 };
  const after = async (id, operation) => (await client.call(operation, { requestId: await id }), id);
  await plan(client.submit('Report', { note: '<é & 日本>' }), 'SUCCEEDED');
  await plan(client.submit('Report', { status: 'WARNING' }), 'WARNING');
  await plan(client.submit('Report', { status: 'BIZ_ERROR' }), 'ERROR');
  await plan(after(client.submit('Echo'), 'cancelRequest'), 'CANCELLED');
  await plan(client.submit('Echo', { SYS_requestExpiration: 1 }, { start: Date.now() - 59_000 }), 'EXPIRED');
  await client.subscribe(await plan(client.submit('Echo', {}, soon), 'WAIT', 'SUCCEEDED'), RECEIVER, 'urn:stored');
  await plan(after(client.submit('Echo'), 'holdRequest'), 'HOLD', 'SUCCEEDED');
  await plan(client.submit('Echo'), 'READY', 'SUCCEEDED');
  await plan(client.submit('Restartable'), 'RUNNING', 'SUCCEEDED');
  await plan(client.submit('Once'), 'RUNNING', 'SUCCEEDED');
  await plan(client.submit('Retried'), 'ERROR_AUTO_RETRY', 'SUCCEEDED');
  await plan(client.submit('Delayed'), 'COMPLETED', 'SUCCEEDED');
  await client.until(await plan(client.submit('Holder'), 'RUNNING', 'SUCCEEDED'), 'ExecuteAsyncWait');
  await plan(client.submit('Rival'), 'BLOCKED', 'SUCCEEDED');
  const withdrawn = await client.submit('Detached');
  await client.until(withdrawn, 'ExecuteAsyncWait');
  await plan(after(withdrawn, 'cancelRequest'), 'CANCELLING', 'CANCELLED');
}

async function planFamilies(api, plan) {
  const series = (job, icalString) => api.submit({ jobDefinitionId: job, schedule: { recurrences: [{ icalString }] } });
  await plan(api.submit('/test/Parent'), 'PAUSED', 'SUCCEEDED');
  await plan(api.submit('JobSet://test/Set'), 'RUNNING', 'SUCCEEDED');
  await plan(series('/test/Report', 'FREQ=SECONDLY;COUNT=2'), 'FINISHED');
  await plan(series('/test/Echo', 'FREQ=SECONDLY;COUNT=1'), 'SCHEDULE_ENDED', 'FINISHED');
  await plan(series('/test/Echo', 'FREQ=MINUTELY;COUNT=2'), 'WAIT', 'FINISHED');
  await plan(api.submit({ jobDefinitionId: '/test/Report', triggerId: '/test/Order' }), 'WAIT', 'WAIT');
  await plan((await api.raiseEvent('order', { amount: 'many' }))[0], 'VALIDATION_FAILED');
}

function keep(store, home, plans, content) {
  mkdirSync(folder, { recursive: true });
  writeFileSync(join(folder, `${store}.gz`), gzipSync(content));
  writeFileSync(join(folder, `${store}.json.gz`), gzipSync(JSON.stringify(plans)));
  copyFileSync(keyFileOf(home), join(folder, `${store}.test-key`));
}

const postgres = await startPostgres();
try {
  const [one, other] = [createHome(FILES), createHome(FILES)];
  const inSqlite = await fill(one);
  const file = new Sqlite(join(one, 'data/essd.db'));
  file.pragma('wal_checkpoint(TRUNCATE)');
  keep('sqlite', one, inSqlite, file.serialize());
  file.close();

  const url = await createDatabase(postgres.url);
  const inPostgres = await fill(other, url);
  await essd(['user', 'add', 'essd', '--role', 'submitter', '--password-stdin', '--home', other, '--database', url], {
    input: 'essd-secret',
  });
  const [{ id }] = await query(url, "SELECT ess_runtime.submit_request('/test/Echo') AS id");
  inPostgres.push({ id: Number(id), state: 'PENDING_VALIDATION', end: 'SUCCEEDED' });
  keep('postgres', other, inPostgres, execFileSync(join(postgresFolder, 'pg_dump'), ['--no-owner', url]));
} finally {
  await killServers();
  await postgres.remove();
  await removeHomes();
}
