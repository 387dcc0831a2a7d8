import { buffer } from 'node:stream/consumers';
import { afterAll, afterEach, beforeAll, describe, expect, test } from 'vitest';
import { AGENT_FILES, AGENT_LOGIN, GATED_COMMAND, remoteJob, startAgent } from '../support/agent.js';
import { createAuthority } from '../support/certificates.js';
import { OPERATOR, startEmbedded } from '../support/embedded.js';
import { createHome } from '../support/home.js';
import { meetingPlace, MODULE_TOOLS } from '../support/jobs.js';
import { isAlive, parentOf } from '../support/processes.js';
import { journalsOf, runnersOf } from '../support/runners.js';
import { Operator, quickJob } from '../support/operator.js';
import { freePort } from '../support/ports.js';
import { essd } from '../support/server.js';

const SAM = { name: 'sam', grants: [{ role: 'submitter' }] };

const FILES = {
  ...AGENT_FILES,
  'jobs/ejb/Ledger.mjs': `export async function execute({ log, output, submitter, parameters }) {
    log(submitter, parameters.SYS_EXT_ejbOperationName, parameters.ledger, 'on', process.env.SITE, process.env.ESSD_AGENT_PASSWORD);
    await output('big.bin', Buffer.alloc(3_000_000, 'é1'));
    return { status: parameters[process.env.SITE], message: 'from ' + process.env.SITE };
  }`,
  'jobs/ejb/Parent.mjs': `export async function execute(context) {
    if (context.resumed) return { status: 'SUCCESS', message: [context.pausedState, ...(await context.subrequests()).map(({ state }) => state)].join() };
    await context.submit('/test/Missing').catch((error) => context.log(error.message));
    await context.submit([{ definition: '/test/Quick' }, { definition: '/test/Quick', parameters: { status: 'WARNING' } }]);
    return { status: 'PAUSE', message: 'half' };
  }`,
  'jobs/ejb/Later.mjs': `${MODULE_TOOLS}
    export const execute = (context) => mark(context, context.executionContext);
    export function cancel(context) { context.log('withdrawn'); return { status: 'CANCEL' }; }`,
};
const commands = {
  gated: GATED_COMMAND,
  greet: {
    line: `sh -c 'echo "$ESS_SUBMITTER $REGION $1"; printf %s "$1" > "$ESS_OUTPUT_WORK_DIR/name"; exit 3' sh \${ESS_REQ:name}`,
    environment: 'REGION=north',
  },
};

const operator = new Operator();
const output = (id, name) => buffer(operator.server.runtime.queries.output(OPERATOR, id, name));
const submitAs = (caller, name, values) =>
  operator.server.runtime.submissions.submit(caller, {
    definition: `/test/${name}`,
    parameters: Object.entries(values).map(([key, value]) => ({ name: key, value })),
  });
let north, south;

beforeAll(async () => {
  const authority = createAuthority();
  const { keyFile: key, certFile: certificate } = authority.issue('south');
  const start = (SITE, more) =>
    startAgent(createHome({ ...FILES, 'essd.yaml': { agent: { commands }, ...more } }), { env: { SITE } });
  [north, south] = await Promise.all([start('north'), start('south', { tls: { key, certificate } })]);
  const nowhere = `http://127.0.0.1:${await freePort()}`;
  const ledger = { SYS_EXT_jndiMappedName: 'ejb/Ledger#com.acme.LedgerRemote', SYS_EXT_ejbOperationName: 'close' };
  const gated = { SYS_EXT_jndiKeyName: 'ejb/Gated' };
  const home = createHome({
    'essd.yaml': {
      security: { authorities: [authority.certFile] },
      destinationGroups: { both: [north.url, south.url], broken: [north.url, nowhere] },
    },
    ...quickJob('Quick'),
    ...remoteJob('Ledger', north.url, ledger),
    ...remoteJob('Secure', south.url, ledger),
    ...remoteJob('Greet', north.url, { SYS_EXT_remoteCommand: 'greet' }),
    ...remoteJob('OwnCodes', north.url, { SYS_EXT_remoteCommand: 'greet', SYS_successExitCode: 3 }),
    ...remoteJob('Parent', north.url, { SYS_EXT_jndiKeyName: 'ejb/Parent' }),
    ...remoteJob('Module', north.url, gated),
    ...remoteJob('Command', north.url, { SYS_EXT_remoteCommand: 'gated' }),
    ...remoteJob('Later', north.url, { SYS_EXT_jndiKeyName: 'ejb/Later' }, 'AsyncEjbJobType'),
    ...remoteJob('Both', undefined, { ...ledger, SYS_EXT_destinationGroup: 'both' }),
    ...remoteJob('BothGated', undefined, { ...gated, SYS_EXT_destinationGroup: 'both' }),
    ...remoteJob('Broken', undefined, { ...ledger, SYS_EXT_destinationGroup: 'broken' }),
    ...remoteJob('WrongLogin', north.url, { ...ledger, SYS_EXT_jndiCSFKey: 'wrong' }),
    ...remoteJob('NoLogin', north.url, { ...ledger, SYS_EXT_jndiCSFKey: '' }),
    ...remoteJob('NotAllowed', north.url, { SYS_EXT_remoteCommand: 'gret' }),
    ...remoteJob('NoModule', north.url, { SYS_EXT_jndiKeyName: 'ejb/Missing' }),
    ...remoteJob('Nowhere', nowhere, ledger),
  });
  operator.server = await startEmbedded(home);
  for (const credential of [AGENT_LOGIN, { name: 'wrong', user: 'essd', password: 'guess' }])
    await operator.server.core.credentials.set(credential);
});
afterEach(() => expect(operator.server.errors.splice(0)).toEqual([]));
afterAll(() => operator.server?.stop());

test.each([
  ['HTTP', 'Ledger', 'north'],
  ['HTTPS', 'Secure', 'south'],
])('over %s a module gets the submitter and the operation, and its log and output come back', async (_, name, site) => {
  const { id, state, message } = await operator.until(await submitAs(SAM, name, { ledger: '007' }));
  expect([state, message]).toEqual(['SUCCEEDED', `from ${site}`]);
  expect(await operator.log(id)).toBe(`sam close 007 on ${site} undefined\n`);
  expect((await output(id, 'big.bin')).equals(Buffer.alloc(3_000_000, 'é1'))).toBe(true);
  await expect.poll(() => journalsOf({ north, south }[site].home)).toEqual([]);
});

test("a command takes a caller's value as one word, and its exit code counts", async () => {
  const name = 'a b; $(echo c) ${ESS_ENV:SITE}';
  const { id, state } = await operator.until(await submitAs(SAM, 'Greet', { name }));
  expect([state, await operator.log(id)]).toEqual(['WARNING', `sam north ${name}\n`]);
  expect(String(await output(id, 'name'))).toBe(name);
});

test("the definition says what a command's exit codes mean", async () => {
  expect((await operator.run('OwnCodes', { name: 'x' })).state).toBe('SUCCEEDED');
});

test('a module submits subrequests, hears of a refused one, pauses and resumes', async () => {
  const { id, state, message } = await operator.run('Parent');
  expect([state, message]).toEqual(['SUCCEEDED', 'half,SUCCEEDED,WARNING']);
  expect(await operator.log(id)).toContain('/test/Missing');
});

test.each(['Module', 'Command'])('a cancel stops a %s', async (name) => {
  const { dir, mark, marks } = meetingPlace();
  const id = await operator.submit(name, { dir });
  const pid = await mark();
  await operator.control('cancel', id);
  expect((await operator.until(id)).state).toBe('CANCELLED');
  expect([marks(), isAlive(pid)]).toEqual([[pid], false]);
});

test('the run-time limit stops a command', async () => {
  const request = await operator.start('Command', { dir: meetingPlace().dir, SYS_EXT_maxRunSeconds: 1 });
  await expect.poll(() => operator.log(request)).toContain('before');
  operator.server.clock.advance(1001);
  expect(await operator.until(request)).toMatchObject({ state: 'ERROR', errorType: 'TIMEOUT' });
});

test.each([
  ['WrongLogin', 'The user name or the password is wrong'],
  ['NoLogin', 'The user name or the password is wrong'],
  ['NotAllowed', /"gret" is not in the agent's setting agent.commands.*greet/],
  ['NoModule', 'jobs/ejb/Missing.js'],
  ['Nowhere', '127.0.0.1'],
])('%s is an error that says why', async (name, reason) => {
  expect(await operator.run(name)).toMatchObject({ state: 'ERROR', message: expect.stringMatching(reason) });
});

test.each(
  'jndiProviderUrl destinationGroup jndiMappedName jndiKeyName remoteCommand ejbOperationName jndiCSFKey credential'.split(
    ' ',
  ),
)('a submitter cannot set SYS_EXT_%s', async (name) => {
  const value = name === 'jndiProviderUrl' ? south.url : 'both';
  await expect(submitAs(SAM, 'Greet', { name: 'x', [`SYS_EXT_${name}`]: value })).rejects.toThrow(
    new RegExp(`SYS_EXT_${name}.*(admin|definition)`),
  );
});

test("not even an admin can replace an agent's command line", async () => {
  const { id } = await operator.run('Greet', {
    name: 'x',
    SYS_cmdLine: 'echo no',
    SYS_environmentVariables: 'REGION=no',
  });
  expect(await operator.log(id)).toBe('admin north x\n');
});

describe('the asynchronous type', () => {
  async function start() {
    const { dir, mark } = meetingPlace();
    const { id, state } = await operator.until(await operator.submit('Later', { dir }), 'ExecuteAsyncWait');
    expect(state).toBe('RUNNING');
    return { id, context: await mark() };
  }

  test('ends with the status that is reported for it', async () => {
    const { id, context } = await start();
    await operator.server.client.report(context, 'WARNING', 'late');
    expect(await operator.until(id)).toMatchObject({ state: 'WARNING', message: 'late' });
  });

  test("is cancelled through the module's cancel", async () => {
    const { id } = await start();
    await operator.control('cancel', id);
    expect((await operator.until(id)).state).toBe('CANCELLED');
    expect(await operator.log(id)).toContain('withdrawn');
  });
});

describe('a destination group', () => {
  test.each([
    ['SUCCESS', 'SUCCESS', { state: 'SUCCEEDED', message: '2 of 2 destinations succeeded.' }],
    ['SUCCESS', 'WARNING', { state: 'WARNING', message: expect.stringMatching(/^1 of 2.*is WARNING. from south$/) }],
    ['BIZ_ERROR', 'WARNING', { state: 'ERROR', errorType: 'BUSINESS' }],
    ['BIZ_ERROR', 'ERROR', { state: 'ERROR', errorType: 'SYSTEM' }],
    ['CANCEL', 'SUCCESS', { state: 'CANCELLED' }],
  ])('combines %s and %s', async (first, second, expected) => {
    const parent = await operator.run('Both', { north: first, south: second });
    expect(parent).toMatchObject(expected);
    const children = await operator.children(parent.id);
    expect(children.map(({ description }) => description)).toEqual([north.url, south.url]);
  });

  test('retries only the member that failed', async () => {
    const { id } = await operator.run('Both', { south: 'ERROR', SYS_retries: 1, SYS_EXT_retryDelay: 0 });
    const logs = await Promise.all((await operator.children(id)).map((child) => operator.log(child.id)));
    expect(logs.map((log) => log.match(/admin close/g).length)).toEqual([1, 2]);
  });

  test('runs on the members that answer, and names the one that does not', async () => {
    const { id, state, message } = await operator.run('Broken');
    expect([state, message]).toEqual([
      'ERROR',
      expect.stringMatching(/^1 of 2 destinations succeeded. http.* is ERROR/),
    ]);
    expect((await operator.children(id)).map((child) => child.state)).toEqual(['SUCCEEDED', 'ERROR']);
  });

  test('runs on all members at once, and is cancelled on all', async () => {
    const { dir, mark, marks } = meetingPlace();
    const id = await submitAs(SAM, 'BothGated', { dir });
    await mark(1);
    expect(marks().map(parentOf).sort()).toEqual([north, south].flatMap(({ home }) => runnersOf(home)).sort());
    await operator.control('cancel', id);
    expect((await operator.until(id)).state).toBe('CANCELLED');
    expect((await operator.children(id)).map(({ state }) => state)).toEqual(['CANCELLED', 'CANCELLED']);
  });
});

test.each([
  ['no password', {}, 'ESSD_AGENT_PASSWORD'],
  ['a command that a caller would choose', { password: 'x', commands: { any: '${ESS_REQ:program}' } }, 'commands.any'],
])('an agent with %s does not start', async (_, agent, reason) => {
  const { status, stderr } = await essd(['agent', '--port', 0, '--home', createHome({ 'essd.yaml': { agent } })]);
  expect([status, stderr]).toEqual([1, expect.stringContaining(reason)]);
});
