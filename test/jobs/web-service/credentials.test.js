import { copyFileSync, mkdirSync } from 'node:fs';
import { createServer } from 'node:https';
import { join } from 'node:path';
import { beforeAll, describe, expect, test } from 'vitest';
import { withParts } from '#essd/cli/common.js';
import { createAuthority } from '../../support/certificates.js';
import { createHome, processJob } from '../../support/home.js';
import { startReceiver } from '../../support/receiver.js';
import { serve } from '../../support/server.js';
import { describePostgres } from '../../support/stores.js';
import { answer, CANCELLABLE, serviceJob } from '../../support/web-service.js';
import { publish } from './wsdl.js';

const PASSWORD = 'p:ä<&>ss';
const basic = (user) => `Basic ${Buffer.from(`${user}:${PASSWORD}`).toString('base64')}`;
const login = (name, user) => ({ name, user, password: PASSWORD });
const withCredentials = (place, work) => withParts(place, ({ core }) => work(core.credentials));

let server, service, secure, documents;
beforeAll(async () => {
  const authority = createAuthority();
  const overTls = ({ cert, key }, options) =>
    startReceiver({ create: (handle) => createServer({ cert, key, ...options }, handle) });
  service = await startReceiver();
  documents = await publish(service.url);
  secure = await overTls(authority.issue('service'), { ca: authority.cert, requestCert: true });
  secure.respond = (response, message) => {
    message.peer = message.socket.getPeerCertificate().subject.CN;
    response.writeHead(202).end();
  };
  const stranger = await overTls(createAuthority().issue('stranger'));
  const misnamed = await overTls(authority.issue('misnamed', 'DNS:elsewhere.test'));
  const using = (name, SYS_EXT_credential, url = service.url, parameters = {}) =>
    serviceJob(name, 'Oneway', url, { SYS_EXT_credential, ...parameters });
  const routes = [
    { prefix: `${service.url}/soa`, users: ['*'], credential: 'billing' },
    { prefix: `${service.url}/soa/token/`, users: ['admin'], credential: 'billing', policy: 'wss_username_token' },
    { prefix: `${service.url}/private`, users: ['ann'], credential: 'billing' },
    { prefix: `${service.url}/later`, users: ['*'], credential: 'later' },
    { prefix: secure.url, users: ['*'], credential: 'tls' },
  ];
  const token = { SYS_EXT_wsInvokePolicy: 'oracle/wss_username_token_client_policy' };
  const home = createHome({
    'essd.yaml': { security: { authorities: ['ca.pem'] }, callbacks: { routes, retrySeconds: 0.05 } },
    'ca.pem': authority.cert,
    ...processJob('Quick', 'true'),
    ...using('Basic', 'billing'),
    ...using('Token', 'billing', service.url, token),
    ...using('Described', 'billing', '', { SYS_EXT_wsWsdlUrl: `${documents.url}/ledger/service.wsdl` }),
    ...using('Changing', 'changing'),
    ...using('Tls', 'tls', secure.url),
    ...using('NoCertificate', '', secure.url),
    ...using('Stranger', 'billing', stranger.url),
    ...using('Misnamed', 'billing', misnamed.url),
    ...serviceJob('Async', 'Async', service.url, { SYS_EXT_credential: 'billing', ...token, ...CANCELLABLE }),
  });
  server = await serve(home);
  const { cert: certificate, key } = authority.issue('scheduler');
  await withCredentials({ home }, async (credentials) => {
    await credentials.set(login('billing', 'essd'));
    await credentials.set({ name: 'tls', certificate, key });
  });
});

async function sent(name, to = service, { client } = server) {
  const { state, errorWarningMessage } = await client.run(name);
  expect(state, errorWarningMessage).toBe('SUCCEEDED');
  return to.next();
}

async function errorOf(name, { client } = server) {
  const { state, errorWarningMessage } = await client.until(await client.submit(name), 'ERROR_MANUAL_RECOVERY');
  expect(state, errorWarningMessage).toBe('ERROR');
  return errorWarningMessage;
}

describe("a job's credential", () => {
  test('goes as HTTP Basic', async () => {
    const { headers, header } = await sent('Basic');
    expect([headers.authorization, header.Security]).toEqual([basic('essd'), undefined]);
  });

  test('goes as a UsernameToken under that policy', async () => {
    const { headers, header } = await sent('Token');
    expect(header.Security.UsernameToken).toMatchObject({ Username: 'essd', Password: PASSWORD });
    expect(headers).not.toHaveProperty('authorization');
  });

  test('goes with the cancel too', async () => {
    const requestId = await server.client.submit('Async');
    await service.next();
    await server.client.until(requestId, 'ExecuteAsyncWait');
    service.respond = (response) => answer(response, '<wsOperationCancelled/>');
    await server.client.call('cancelRequest', { requestId });
    expect((await service.next()).header.Security.UsernameToken.Username).toBe('essd');
    service.respond = undefined;
  });

  test('opens the WSDL and its imports', async () => {
    await sent('Described');
    expect(documents.messages.map(({ headers }) => headers.authorization)).toEqual([basic('essd'), basic('essd')]);
  });

  test('is read for each call', async () => {
    const change = (work) => withCredentials({ home: server.home }, work);
    expect(await errorOf('Changing')).toContain('There is no credential "changing"');
    await change((all) => all.set(login('changing', 'one')));
    expect((await sent('Changing')).headers.authorization).toBe(basic('one'));
    await change((all) => all.setEnabled('changing', false));
    await change((all) => all.set(login('changing', 'two')));
    expect(await errorOf('Changing')).toContain('is disabled');
    await change((all) => all.setEnabled('changing', true));
    expect((await sent('Changing')).headers.authorization).toBe(basic('two'));
  });
});

describe('TLS', () => {
  test('trusts a private CA, and shows a client certificate', async () => {
    expect((await sent('Tls', secure)).peer).toBe('scheduler');
  });

  test.each([
    ['Stranger', /security\.authorities/],
    ['Misnamed', /does not match certificate/],
  ])('fails for %s, with an ordinary error', async (name, message) => {
    expect(await errorOf(name)).toMatch(message);
  });

  test('that is cut off for want of a client certificate hints at that', async () => {
    const detail = await server.client.until(await server.client.submit('NoCertificate'), 'ERROR_MANUAL_RECOVERY');
    expect(detail.errorWarningMessage).toContain('client certificate');
  });
});

describe('a callback', () => {
  async function subscribe(url) {
    await server.client.subscribe(await server.client.submit('Quick'), url);
  }

  test.each([
    ['/soa', 'Basic'],
    ['/soa/orders?id=1', 'Basic'],
    ['/soa/token/x', 'UsernameToken'],
    ['/soap', 'nothing'],
    ['/soa/../other', 'nothing'],
    ['/soa/..%2Fother', 'nothing'],
    ['/private', 'nothing'],
  ])('to %s carries %s', async (path, expected) => {
    await subscribe(service.url + path);
    const { headers, header } = await service.next();
    expect([headers.authorization, header.Security?.UsernameToken.Password]).toEqual([
      expected === 'Basic' ? basic('essd') : undefined,
      expected === 'UsernameToken' ? PASSWORD : undefined,
    ]);
  });

  test('can show a client certificate', async () => {
    await subscribe(secure.url);
    expect((await secure.next()).peer).toBe('scheduler');
  });

  test('waits for a credential that is missing', async () => {
    const id = await server.client.submit('Quick');
    await server.client.subscribe(id, `${service.url}/later`);
    await expect.poll(async () => (await server.essd('show', id)).stdout).toContain('no credential "later"');
    await withCredentials({ home: server.home }, (all) => all.set(login('later', 'late')));
    expect((await service.next()).headers.authorization).toBe(basic('late'));
  });
});

describePostgres('a node with another key', (newDatabase) => {
  test('says so, and works once the key is copied', async () => {
    const database = await newDatabase();
    const job = serviceJob('Basic', 'Oneway', service.url, { SYS_EXT_credential: 'billing' });
    const [first, home] = [createHome(), createHome(job)];
    const keyIn = (folder) => join(folder, 'data', 'credentials.key');
    await withCredentials({ home: first, database }, (all) => all.set(login('billing', 'essd')));
    mkdirSync(join(home, 'data'));
    copyFileSync(keyIn(server.home), keyIn(home));
    const node = await serve(home, { database });
    const advice = /does not have the key that sealed the credentials billing\. Copy data\/credentials\.key/;
    await expect.poll(() => node.output).toMatch(advice);
    expect(await errorOf('Basic', node)).toMatch(advice);
    await expect(withCredentials({ home, database }, (all) => all.set(login('new', 'x')))).rejects.toThrow(advice);
    copyFileSync(keyIn(first), keyIn(home));
    expect((await sent('Basic', service, node)).headers.authorization).toBe(basic('essd'));
  });
});
