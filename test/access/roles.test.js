import { beforeAll, describe, expect, test } from 'vitest';
import { createHome, definitionXml, moduleJob, processJob } from '../support/home.js';
import { startReceiver } from '../support/receiver.js';
import { serve } from '../support/server.js';
import { LATER } from '../support/wire.js';
import { USERS } from '../support/users.js';

const as = {};
let server, receiver;
beforeAll(async () => {
  const home = createHome({
    ...processJob('Quiet', 'true', { fixed: { value: 'a', readOnly: true } }),
    ...moduleJob('Detached', `export const execute = (c) => c.setParameter('context', c.executionContext);`, {
      SYS_EXT_detached: true,
    }),
    'metadata/test/below/Jobs/Deep.xml': definitionXml('Deep', 'ProcessJobType', { SYS_cmdLine: 'true' }),
  });
  [server, receiver] = await Promise.all([serve(home), startReceiver()]);
  as.admin = server.client;
  await Promise.all(Object.entries(USERS).map(async ([name, role]) => (as[name] = await server.addUser(name, role))));
});

/** `yes`, or the exception of a denial. */
const outcome = (call) =>
  call.then(
    () => 'yes',
    ({ message, exception = 'Fault' }) => (/may not .* needs the role/.test(message) ? exception : message),
  );

test.each([
  ['viewer', { submit: false, read: true, manage: false }],
  ['submitter', { submit: true, read: false, manage: false }],
  ['owner', { submit: true, read: true, manage: true }],
  ['operator', { submit: true, read: true, manage: true }],
  ['inside', { submit: true, read: true, manage: true }],
  ['outside', { submit: false, read: false, manage: false }],
  ['admin', { submit: true, read: true, manage: true }],
])('%s may %j', async (name, may) => {
  const requestId = await as.owner.submit('Quiet', {}, LATER);
  const [denied, declared] = ['RuntimeServiceException', 'NotAllowedException'];
  const deep = { ...LATER, packageName: '/test/below' };
  expect(await outcome(as[name].submit('Deep', {}, deep))).toBe(may.submit ? 'yes' : denied);
  expect(await outcome(as[name].subscribe(requestId, receiver.url))).toBe(may.read ? 'yes' : 'Fault');
  for (const [operation, allowed, exception] of [
    ['getRequestState', may.read, denied],
    ['getRequestDetail', may.read, denied],
    ['holdRequest', may.manage, declared],
    ['releaseRequest', may.manage, denied],
    ['cancelRequest', may.manage, denied],
    ['deleteRequest', may.manage, declared],
    ['purgeRequest', may.manage, declared],
  ]) {
    expect(await outcome(as[name].call(operation, { requestId })), operation).toBe(allowed ? 'yes' : exception);
  }
  expect(await as.admin.state(requestId).catch(() => 'gone')).toBe(may.manage ? 'gone' : 'WAIT');
});

test('a partner needs a login and the context, but no role, and no query shows the handle', async () => {
  const partner = await server.addUser('partner', 'viewer');
  await server.essd('user', 'roles', 'partner');
  const requestId = await as.owner.submit('Detached');
  const { parameters, ...detail } = await as.owner.until(requestId, 'ExecuteAsyncWait');
  const { requestExecutionContext } = await partner.call('getRequestExecutionContext', {
    requestExecutionContext: parameters.context,
  });
  const { requestHandle } = requestExecutionContext;
  // This job puts its context in a parameter itself.
  expect(JSON.stringify({ ...detail, requestParameters: undefined })).not.toContain(requestHandle);
  await expect(partner.state(requestId)).rejects.toThrow('may not');
  const guessed = parameters.context.replace(requestHandle, [...requestHandle].reverse().join(''));
  await expect(as.admin.report(guessed, 'SUCCESS')).rejects.toMatchObject({ exception: 'RequestNotFoundException' });
  await partner.report(parameters.context, 'SUCCESS');
  expect((await as.owner.until(requestId)).state).toBe('SUCCEEDED');
});

describe('what a job runs comes from its definition', () => {
  test.each([
    ['Quiet', 'SYS_cmdLine', 'false'],
    ['Quiet', 'SYS_cmdLine', ''],
    ['Quiet', ' SYS_cmdLine ', 'false'],
    ['Quiet', 'SYS_cmdLine', { value: 'false', scope: 'step' }],
    ['Quiet', 'SYS_environmentVariables', 'A=b'],
    ['Quiet', 'SYS_workDirectoryRoot', 'elsewhere'],
    ['Quiet', 'SYS_preProcess', 'test.Detached'],
    ['Quiet', 'SYS_postProcess', 'test.Detached'],
    ['Quiet', 'SYS_EXT_credential', 'bank'],
    ['Quiet', 'SYS_EXT_invokeMessage', '<a/>'],
    ['Detached', 'SYS_className', 'test.Other'],
    ['Detached', 'SYS_EXT_lightweight', 'true'],
    ['Detached', 'SYS_EXT_detached', 'false'],
  ])('for %s, not even an operator may set %s to %j', async (job, name, value) => {
    await expect(as.operator.submit(job, { [name]: value })).rejects.toThrow(`Only an admin may set ${name.trim()}`);
  });

  test("anyone may repeat the definition's value, and set the open parameters", async () => {
    const detail = await as.owner.run('Quiet', { SYS_cmdLine: 'true', fixed: 'a', SYS_priority: 9 });
    expect(detail).toMatchObject({ state: 'SUCCEEDED', priority: '9', submitter: 'owner' });
  });

  test('an admin may override it, but not a read-only value', async () => {
    expect((await as.admin.run('Quiet', { SYS_cmdLine: 'sh -c "exit 3"' })).state).toBe('WARNING');
    await expect(as.admin.submit('Quiet', { fixed: 'b' })).rejects.toThrow('read-only');
  });
});
