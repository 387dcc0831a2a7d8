import { execFile, spawn } from 'node:child_process';
import { once } from 'node:events';
import { cpSync, symlinkSync } from 'node:fs';
import { basename, join, resolve } from 'node:path';
import { promisify } from 'node:util';
import { beforeAll, describe, expect, onTestFinished, test } from 'vitest';
import { createHome } from './support/home.js';
import { submitSeries } from './support/schedules.js';
import { essd, serve } from './support/server.js';

const run = promisify(execFile);
const DEMO = { packageName: '/demo' };

function copyExamples(to) {
  cpSync('examples', to, { recursive: true, filter: (path) => basename(path) !== 'data' });
  return to;
}

test('the demo ends with a callback', async () => {
  const { stdout } = await run(process.execPath, ['callbacks/demo.js']);
  expect(stdout).toContain('onJobCompletion: request 1 is SUCCEEDED.');
});

test('the call that `npm start` prints works as pasted', async () => {
  const folder = createHome();
  copyExamples(join(folder, 'examples'));
  symlinkSync(resolve('dist'), join(folder, 'dist'));
  const start = spawn(process.execPath, [resolve('scripts/start.js'), '--port', '0'], { cwd: folder });
  onTestFinished(() => start.kill() && once(start, 'exit'));
  let printed = '';
  start.stdout.on('data', (chunk) => (printed += chunk));
  await expect.poll(() => printed).toContain('essd show');
  expect(printed).toMatch(/WSDL +http:\S+\?WSDL/);
  const { stdout } = await run('sh', ['-c', /^curl [^]*<\/Envelope>'/m.exec(printed)[0]]);
  expect(stdout).toContain('<requestId>1</requestId>');
});

describe('the sample home', () => {
  let server;
  beforeAll(async () => {
    server = await serve(copyExamples(createHome()));
  });

  test('has no problems', async () => {
    expect(await essd(['check', '--home', server.home])).toMatchObject({ status: 0, stderr: '' });
  });

  test('Hello logs its greeting', async () => {
    const { requestId } = await server.client.run('Hello', { name: 'Ann' }, DEMO);
    expect((await server.essd('logs', requestId)).stdout).toBe('Hello, Ann, from Acme\n');
  });

  test('Report writes its file', async () => {
    const { requestId } = await server.client.run('Report', { rows: 2 }, DEMO);
    expect((await server.essd('output', requestId, 'squares.csv')).stdout).toBe('number,square\n1,1\n2,4\n');
  });

  test('Ping succeeds', async () => {
    expect((await server.client.run('Ping', {}, DEMO)).state).toBe('SUCCEEDED');
  });

  test('Weekdays passes over the holidays', async () => {
    const id = await submitSeries(server.client, 'Hello', {
      ...DEMO,
      schedule: 'Weekdays',
      start: '2098-12-25T00:00:00Z',
    });
    expect(await server.client.detail(id + 1)).toMatchObject({ scheduledTime: '2098-12-29T05:00:00.000Z' });
  });

  test('Visitor starts Hello for an event', async () => {
    await submitSeries(server.client, 'Hello', { ...DEMO, trigger: 'Visitor' });
    const [id] = /\d+/.exec((await server.essd('event', 'visitor', 'name=Ann')).stdout);
    await server.client.until(id);
    expect((await server.essd('logs', id)).stdout).toBe('Hello, Ann, from Acme\n');
  });

  test('Approval waits for its answer', async () => {
    const id = await server.client.submit('Approval', {}, DEMO);
    await server.client.until(id, 'ExecuteAsyncWait');
    const [context] = /urn:essd:\S+/.exec((await server.essd('logs', id)).stdout);
    await server.client.report(context, 'UPDATE', 'rejected');
    expect(await server.client.until(id)).toMatchObject({
      state: 'ERROR',
      errorWarningMessage: 'The approver said no.',
    });
  });
});
