import { readFileSync } from 'node:fs';
import { createServer } from 'node:https';
import { describe, expect, test } from 'vitest';
import { loadSettings } from '#essd/settings/load.js';
import { ForwardProxies } from '#essd/ws/forward-proxy.js';
import { publish } from '../jobs/web-service/wsdl.js';
import { AGENT_LOGIN, remoteJob, startAgent } from '../support/agent.js';
import { createAuthority } from '../support/certificates.js';
import { embed } from '../support/embedded.js';
import { createHome } from '../support/home.js';
import { quickJob } from '../support/operator.js';
import { freePort } from '../support/ports.js';
import { describeWith } from '../support/programs.js';
import { hasTinyproxy, startTinyproxy } from '../support/proxies.js';
import { startReceiver } from '../support/receiver.js';
import { Rest } from '../support/rest.js';
import { ADMIN, serve } from '../support/server.js';
import { requestParameters, submission } from '../support/soap.js';
import { serviceJob } from '../support/web-service.js';

const authority = createAuthority();
const startSecure = (names) =>
  startReceiver({ create: (handler) => createServer(authority.issue('peer', names), handler) });
const TRUST = { 'security.authorities': authority.certFile };
const named = (url) => url.replace('127.0.0.1', 'localhost');

describeWith('tinyproxy', hasTinyproxy, 'through a forward proxy', () => {
  test('go callbacks, webhooks, web service jobs, WSDLs and calls to agents', async () => {
    const [proxy, plain, secure] = [await startTinyproxy(), await startReceiver(), await startSecure()];
    const documents = await publish(secure.url);
    const agent = await startAgent(createHome({ 'essd.yaml': { agent: { commands: { quiet: 'true' } } } }));
    const home = createHome({
      ...serviceJob('Call', 'Oneway', undefined, { SYS_EXT_wsWsdlUrl: `${documents.url}/ledger/service.wsdl` }),
      ...remoteJob('Remote', agent.url, { SYS_EXT_remoteCommand: 'quiet' }),
    });
    const { client, core, url } = await embed(home, { 'proxy.url': proxy.url, ...TRUST });
    await core.credentials.set(AGENT_LOGIN);
    const webhook = { actionName: 'webhook', actionOrder: 1, arguments: [`${plain.url}/webhook`], onSuccess: true };
    const { requestParametersReturn } = await client.call('addPPAction', {
      requestParameters: requestParameters(),
      postProcessAction: webhook,
    });
    const { requestId } = await client.call('submitRequest', {
      ...submission('Call'),
      requestParameters: requestParametersReturn,
    });
    await client.subscribe(requestId, `${plain.url}/soap?a=1`);
    await new Rest(url, ADMIN).client.subscribe(requestId, `${plain.url}/json`);
    expect([(await client.until(requestId)).state, (await client.run('Remote')).state]).toEqual([
      'SUCCEEDED',
      'SUCCEEDED',
    ]);
    await expect.poll(() => plain.messages.length).toBe(3);
    expect(proxy.requests()).toEqual(
      expect.arrayContaining([
        `GET ${documents.url}/ledger/service.wsdl`,
        `CONNECT ${new URL(secure.url).host}`,
        ...['/webhook', '/soap?a=1', '/json'].map((path) => `POST ${plain.url}${path}`),
        expect.stringContaining(`PUT ${agent.url}/`),
      ]),
    );
    for (const { headers } of [...plain.messages, ...secure.messages])
      expect(headers).not.toHaveProperty('proxy-authorization');
  });

  test.for([
    ['are ignored by default', {}, 0],
    ['count with proxy.fromEnvironment', { ESSD_PROXY_FROM_ENVIRONMENT: 'true' }, 1],
  ])('HTTPS_PROXY and NO_PROXY %s', async ([, more, count]) => {
    const [proxy, far, near] = [await startTinyproxy(), await startSecure(), await startSecure()];
    const env = { HTTPS_PROXY: proxy.url, NO_PROXY: new URL(near.url).host, NODE_EXTRA_CA_CERTS: authority.certFile };
    const server = await serve(createHome(quickJob('Quick')), { env: { ...env, ...more } });
    const id = await server.client.submit('Quick');
    for (const receiver of [far, near]) await server.client.subscribe(id, receiver.url);
    await Promise.all([far.next(), near.next()]);
    expect(proxy.requests()).toEqual(Array(count).fill(`CONNECT ${new URL(far.url).host}`));
    await server.kill();
  });

  test('a host that is not allowed is refused, and the proxy hears nothing of it', async () => {
    const [proxy, stranger] = [await startTinyproxy(), await startReceiver({ host: '127.0.0.2' })];
    const { client, postJson } = await embed(createHome(quickJob('Quick')), { 'proxy.url': proxy.url });
    await expect(client.subscribe(await client.submit('Quick'), stranger.url)).rejects.toThrow('callbacks.allow');
    const post = { address: stranger.url, body: {}, user: 'admin', caller: '127.0.0.1' };
    await expect(postJson({ ...post, signal: AbortSignal.timeout(5000) })).rejects.toThrow('callbacks.allow');
    expect([proxy.requests(), stranger.messages]).toEqual([[], []]);
  });

  test.for([
    ['listed by name is passed on by name', { 'callbacks.allow': 'localhost' }, 'localhost'],
    ["allowed as the caller's own is passed on by address", {}, '127.0.0.1'],
  ])('a host that is %s, and its certificate is checked by name', async ([, settings, host]) => {
    const [proxy, receiver] = [await startTinyproxy(), await startSecure('DNS:localhost')];
    const { client } = await embed(createHome(quickJob('Quick')), { 'proxy.url': proxy.url, ...TRUST, ...settings });
    await client.subscribe(await client.submit('Quick'), named(receiver.url));
    expect((await receiver.next()).headers.host).toBe(new URL(named(receiver.url)).host);
    expect(proxy.requests().at(-1)).toBe(`CONNECT ${host}:${new URL(receiver.url).port}`);
  });

  test('a job tells why its call did not get through, and whether it may have arrived', async () => {
    const [proxy, secure, misnamed] = [await startTinyproxy(), await startSecure(), await startSecure('DNS:localhost')];
    const dropping = await startReceiver({ respond: (response) => response.destroy() });
    const absent = `http://127.0.0.1:${await freePort()}`;
    const files = {
      ...serviceJob('Down', 'Oneway', absent),
      ...serviceJob('Secure', 'Oneway', secure.url),
      ...serviceJob('Misnamed', 'Oneway', misnamed.url),
      ...serviceJob('Plain', 'Oneway', dropping.url),
    };
    for (const [url, name, state, words] of [
      [proxy.url.replace('secret', 'wrong'), 'Secure', 'ERROR', /the proxy \S+ answered with HTTP 40[17]/],
      [absent, 'Secure', 'ERROR', /the proxy \S+ cannot be reached/],
      [absent, 'Plain', 'ERROR', /the proxy \S+ was refused/],
      [proxy.url, 'Misnamed', 'ERROR', /does not match/],
      [proxy.url, 'Plain', 'ERROR_MANUAL_RECOVERY', /may have acted/],
      [proxy.url, 'Down', 'ERROR_MANUAL_RECOVERY', /or the proxy \S+ answered with HTTP 5.*may have acted/],
    ]) {
      const { client } = await embed(createHome(files), { 'proxy.url': url, ...TRUST });
      expect(await client.until(await client.submit(name), state)).toMatchObject({
        state,
        errorWarningMessage: expect.stringMatching(words),
      });
    }
    expect([secure.messages, misnamed.messages]).toEqual([[], []]);
  });
});

// These only ask for the decision, and connect to nothing.
describe('which proxy a call takes', () => {
  const proxiesOf = (proxy, variables = {}) =>
    new ForwardProxies(loadSettings({ home: createHome(), proxy }, {}).proxy, variables);
  const fromEnvironment = true;

  test.each([
    ['example.com', 'https://example.com', false],
    ['example.com', 'https://a.example.com', false],
    ['example.com', 'https://myexample.com', true],
    ['other.test, .example.com', 'https://a.example.com', false],
    ['example.com:8443', 'https://example.com', true],
    ['192.0.2.0/24', 'https://192.0.2.7', false],
    ['2001:db8::1', 'https://[2001:db8::1]', false],
    ['*', 'https://example.com', false],
    ['', 'http://example.com', false],
    ['', 'https://localhost', false],
    ['', 'https://127.0.0.1', false],
    ['', 'https://[::1]', false],
  ])('with NO_PROXY=%s and HTTPS_PROXY, %s takes it: %s', (no_proxy, url, isProxied) => {
    const proxies = proxiesOf({ fromEnvironment }, { https_proxy: 'proxy.example:3128', no_proxy });
    expect(proxies.for(new URL(url))?.origin).toBe(isProxied ? 'http://proxy.example:3128' : undefined);
  });

  test("a name that is pinned to loopback does not go to another machine's loopback", () => {
    expect(proxiesOf({ url: 'http://proxy.example' }).for(new URL('http://a.example'), '127.0.0.1')).toBeUndefined();
  });

  test("the manual's settings count before the variables", () => {
    const [, text] = /```yaml\n(proxy:[^]*?)```/.exec(readFileSync('docs/networks.md', 'utf8'));
    const { proxy } = loadSettings({ home: createHome({ 'essd.yaml': text }) }, {});
    const proxies = new ForwardProxies({ ...proxy, fromEnvironment }, { HTTP_PROXY: 'http://other.example' });
    expect(['http://a.example', 'http://a.corp.example.com'].map((url) => proxies.for(new URL(url))?.origin)).toEqual([
      'http://proxy.example.com:3128',
      undefined,
    ]);
  });

  test('a proxy of another kind is refused by its source, without its password', () => {
    expect(() => proxiesOf({ fromEnvironment }, { HTTPS_PROXY: 'socks5://a:secret@proxy.example' })).toThrow(
      /^HTTPS_PROXY: expected an http URL(?!.*secret)/,
    );
  });
});
