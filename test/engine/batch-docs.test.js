import { cpSync, readFileSync } from 'node:fs';
import { basename } from 'node:path';
import { beforeAll, describe, expect, test } from 'vitest';
import { createHome } from '../support/home.js';
import { startReceiver } from '../support/receiver.js';
import { serve } from '../support/server.js';

const PAGES = ['definitions', 'jobs', 'job-sets', 'concurrency'].map((name) => readFileSync(`docs/${name}.md`, 'utf8'));
/** The code blocks whose first line is a comment with a path in the home. */
const BLOCKS = PAGES.join('').matchAll(/```\w+\n(\S+ ((?:metadata|jobs|actions)\/\S+)[^]*?)```/g);
const FILES = Object.fromEntries([...BLOCKS].map(([, text, path]) => [path, text]));

const stamp = (name) => ({ 'pp.action1.name': name, 'pp.action1.onSuccess': true, 'pp.action1.argument1': 'Ann' });

describe('the pages on job sets and concurrency', () => {
  const ACME = { packageName: '/acme' };
  let server;
  beforeAll(async () => {
    const partner = await startReceiver();
    server = await serve(createHome(FILES), { env: { APPROVALS_URL: partner.url } });
  });

  test('have files with no problems', async () => {
    expect(await server.essd('check')).toMatchObject({ status: 0, stderr: '' });
  });

  test('a blocked request shows the line on the page', async () => {
    const holder = await server.client.until(await server.client.submit('Approve', {}, ACME), 'RUNNING');
    const { requestId } = await server.client.until(await server.client.submit('Approve', {}, ACME), 'BLOCKED');
    expect((await server.essd('show', requestId)).stdout).toContain(/```text\n([^]*?)```/.exec(PAGES[3])[1]);
    for (const id of [requestId, holder.requestId]) await server.client.call('cancelRequest', { requestId: id });
  });

  test.for([
    ['Fan', { ledger: 1 }, 'SUCCEEDED'],
    ['Fan', { ledger: 1, 'north.export:ledger': 'closed' }, 'ERROR'],
    ['LoadAll', {}, 'SUCCEEDED'],
  ])('%s with %j ends as %s', async ([name, parameters, state]) => {
    expect((await server.client.run(name, parameters, ACME)).state).toBe(state);
  });

  test('the action writes its file', async () => {
    const { requestId } = await server.client.run('Load', stamp('acme.Stamp'), ACME);
    expect((await server.essd('output', requestId, 'stamp.txt')).stdout).toBe('SUCCEEDED for Ann\n');
  });
});

describe('the sample home', () => {
  const DEMO = { packageName: '/demo' };
  let server;
  beforeAll(async () => {
    const home = createHome();
    cpSync('examples', home, { recursive: true, filter: (path) => basename(path) !== 'data' });
    server = await serve(home);
  });

  test.for([
    [2, { state: 'SUCCEEDED' }],
    [-1, { state: 'ERROR', errorWarningMessage: expect.stringContaining('Step reports.north ended as ERROR.') }],
  ])('MonthEnd runs with %i rows', async ([rows, expected]) => {
    expect(await server.client.run('MonthEnd', { rows }, DEMO)).toMatchObject(expected);
  });

  test('ImportExpenses waits for each approval, and a second import waits for it', async () => {
    const { client } = server;
    const logOf = async (id) => (await server.essd('logs', id)).stdout;
    const id = await client.submit('ImportExpenses', {}, DEMO);
    await client.until(id, 'PAUSED');
    await client.until(await client.submit('ImportExpenses', {}, DEMO), 'BLOCKED');
    const [taxi, hotel] = (await logOf(id)).match(/\d+/g);
    for (const [approval, ...report] of [
      [taxi, 'SUCCESS'],
      [hotel, 'UPDATE', 'rejected'],
    ]) {
      await client.until(approval, 'ExecuteAsyncWait');
      await client.report(/urn:essd:\S+/.exec(await logOf(approval))[0], ...report);
    }
    expect(await client.until(id)).toMatchObject({ state: 'WARNING', errorWarningMessage: 'Not approved: hotel.' });
  });

  test('a bulk request runs in its workshift, and is stamped', async () => {
    const detail = await server.client.run('Ping', { SYS_requestCategory: 'bulk', ...stamp('demo.Stamp') }, DEMO);
    expect(detail.workshiftId.name).toBe('OneWorker');
    expect((await server.essd('output', detail.requestId, 'stamp.txt')).stdout).toContain('ended as SUCCEEDED');
  });
});
