import { beforeAll, describe, expect, test } from 'vitest';
import { createHome, job, moduleJob } from '../support/home.js';
import { meetingPlace, MODULE_TOOLS } from '../support/jobs.js';
import { serve } from '../support/server.js';

const executing = (name, body, rest = '', parameters) =>
  moduleJob(name, `${MODULE_TOOLS} export async function execute(c) { ${body} } ${rest}`, parameters);

let server, client;
beforeAll(async () => {
  const files = {
    'essd.yaml': { jobs: { killSeconds: 0.5, threadMemoryMiB: 64 }, limits: { logBytes: 200_000 } },
    ...executing(
      'Echo',
      `c.log('%s!', 'line'); c.output('a.json', JSON.stringify(c.parameters)); await c.setParameter('rows', 3); c.log(c.parameters.rows);`,
    ),
    ...executing('Throws', `throw new Error('bad \\x1b[31m \\0 <![CDATA[x]]>');`),
    ...executing('Odd', `return { status: 'DONE' };`),
    ...executing('Escalates', `await c.setParameter('SYS_postProcess', 'test.Echo');`),
    ...executing('Escapes', `await c.output('../x', 'y');`),
    ...executing(
      'Heeds',
      `mark(c, 'up'); await new Promise((done) => c.signal.addEventListener('abort', done));`,
      `export const cancel = (c) => mark(c, 'cancel');`,
    ),
    ...executing('Ignores', `mark(c, 'up'); await gate(c);`),
    ...executing(
      'ThrowsLater',
      `gate(c).then(() => setTimeout(() => { mark(c, 'throws'); throw new Error('late'); }));`,
    ),
    ...executing('ThrowsMeanwhile', `setTimeout(() => { throw new Error('meanwhile'); }); await sleep(20000);`),
    ...executing('Loops', `c.log('looping'); mark(c, 'up'); for (;;);`),
    ...executing('Floods', `mark(c, 'up'); for (;;) c.log('x');`),
    ...executing('FillsMap', 'const all = new Map(); for (;;) all.set(all.size, {});', '', {
      SYS_EXT_restartable: true,
    }),
    ...executing(
      'HoldsBuffers',
      'const all = []; while (all.push(Buffer.alloc(2 ** 23, 1)) < 80) await sleep(5); await sleep(20000);',
    ),
    ...executing('Exits', 'process.exit(7);'),
    ...executing('Hoards', 'const all = []; for (;;) all.push(new Array(1e4).fill(all.length));'),
    ...executing('Host', `console.log(process.pid, process.env.ESSD_ADMIN_PASSWORD);`),
    ...moduleJob('Broken', 'export function execute( {'),
    ...job('Absent', 'JavaJobType', { SYS_className: 'test.Absent' }),
    ...job('Common', 'JavaJobType', { SYS_className: 'test.Common' }),
    'jobs/test/Common.js': `module.exports = { execute: () => ({ status: 'warning', message: 'from CommonJS' }) };`,
  };
  server = await serve(createHome(files));
  client = server.client;
});

const logOf = async (requestId) => (await server.essd('logs', requestId)).stdout;

async function cancelled(name, parameters, meanwhile = () => undefined) {
  const place = meetingPlace();
  const requestId = await client.submit(name, { dir: place.dir, ...parameters });
  await place.mark();
  await client.call('cancelRequest', { requestId });
  await meanwhile(place);
  return { ...(await client.until(requestId)), place };
}

describe.each([
  ['in a thread', {}],
  ['lightweight', { SYS_EXT_lightweight: true }],
])('a module %s', (_name, how) => {
  test('gets its parameters as text, and stores a log, output and parameters', async () => {
    const text = ' <a>&amp; ${ESS_ENV:PATH} $(id) \t\r\n ';
    const { requestId, parameters } = await client.run('Echo', {
      ...how,
      text,
      ['__proto__']: 'x',
      n: { type: 'LONG', value: '007' },
    });
    expect(parameters.rows).toBe('3');
    expect(await logOf(requestId)).toBe('line!\n3\n');
    expect(Object.entries(JSON.parse((await server.essd('output', requestId, 'a.json')).stdout))).toEqual(
      expect.arrayContaining([
        ['text', text],
        ['__proto__', 'x'],
        ['n', '007'],
      ]),
    );
  });

  test.each([
    ['Throws', 'bad \uFFFD[31m \uFFFD <![CDATA[x]]>'],
    ['Odd', 'the status "DONE", which is not one of'],
    ['Escalates', 'Only an admin may set SYS_postProcess'],
    ['Escapes', 'cannot name an output file'],
    ['Broken', 'The module test.Broken could not be loaded'],
    ['Absent', 'the home has no jobs/test/Absent.js'],
  ])('%s is an error that names the cause', async (name, message) => {
    expect(await client.run(name, how)).toMatchObject({
      state: 'ERROR',
      errorWarningMessage: expect.stringContaining(message),
    });
  });

  test('may be CommonJS', async () => {
    expect(await client.run('Common', how)).toMatchObject({ state: 'WARNING', errorWarningMessage: 'from CommonJS' });
  });

  test('is told of a cancel through its signal and its cancel function', async () => {
    const { state, place } = await cancelled('Heeds', how);
    expect([state, place.marks()]).toEqual(['CANCELLED', ['up', 'cancel']]);
  });

  test('that finishes without having looked at its signal has its real outcome', async () => {
    expect((await cancelled('Ignores', how, (place) => place.open())).state).toBe('SUCCEEDED');
  });

  test('that throws after it has returned harms neither the server nor the next job', async () => {
    const [late, next] = [meetingPlace(), meetingPlace()];
    expect((await client.run('ThrowsLater', { ...how, dir: late.dir })).state).toBe('SUCCEEDED');
    const id = await client.submit('Ignores', { ...how, dir: next.dir });
    await next.mark();
    server.output = '';
    late.open();
    await expect.poll(() => server.output).toContain('late');
    next.open();
    expect((await client.until(id)).state).toBe('SUCCEEDED');
  });
});

test('the server answers while a module loops for ever, and a cancel ends its host', async () => {
  const { state, requestId } = await cancelled('Loops');
  expect([state, await logOf(requestId)]).toEqual(['CANCELLED', 'looping\n']);
});

test('a module that floods its log in a loop is stopped by its run-time limit', async () => {
  const { errorType, requestId } = await client.run('Floods', { dir: meetingPlace().dir, SYS_EXT_maxRunSeconds: 1.5 });
  expect(errorType).toBe('TIMEOUT');
  expect(await logOf(requestId)).toContain('The log is cut');
});

test.each([
  ['Exits', 'The job ended its process, with exit code 7.'],
  ['ThrowsMeanwhile', 'meanwhile'],
  ['Hoards', 'The job needed more than 64 MiB (jobs.threadMemoryMiB).'],
  ['FillsMap', 'The job needed more than 64 MiB (jobs.threadMemoryMiB).'],
  ['HoldsBuffers', 'The job needed more than 64 MiB (jobs.threadMemoryMiB).'],
])('%s fails alone', async (name, errorWarningMessage) => {
  expect(await client.run(name)).toMatchObject({ state: 'ERROR', errorWarningMessage });
  expect((await client.run('Echo')).state).toBe('SUCCEEDED');
});

test("a clean host is used again, its console is the log, and it has none of the server's variables", async () => {
  const [first, second] = [await client.run('Host'), await client.run('Host')];
  const log = await logOf(first.requestId);
  expect(log).toMatch(/^[1-9]\d* undefined\n$/);
  expect(await logOf(second.requestId)).toBe(log);
});
