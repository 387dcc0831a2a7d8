import { beforeAll, describe, expect, test } from 'vitest';
import { HostList } from '#essd/settings/hosts.js';
import { mayReach, parseHttpUrl } from '#essd/ws/allowed-hosts.js';
import { createHome, processJob } from '../support/home.js';
import { describeWith } from '../support/programs.js';
import { startReceiver } from '../support/receiver.js';
import { serve } from '../support/server.js';
import { envelope, operation, replyTo, submission } from '../support/soap.js';
import { LATER, postFrom } from '../support/wire.js';

// The rule is tested as a pure function. The server is only ever given the addresses of this file's own listeners.

describe('the rule', () => {
  const CALLER = '192.0.2.1';

  test.each([
    [true, 'a.example', CALLER, []],
    [true, 'a.example', `::ffff:${CALLER}`, []],
    [false, 'a.example', '192.0.2.2', []],
    [false, 'localhost', '127.0.0.1', []],
    [true, 'a.example', '192.0.2.2', ['a.example']],
    [true, 'a.example', '192.0.2.2', ['A.Example:80']],
    [false, 'a.example', '192.0.2.2', ['a.example:81']],
    [true, 'a.b.example', '192.0.2.2', ['*.b.example']],
    [false, 'ab.example', '192.0.2.2', ['*.b.example']],
    [true, 'a.example', '192.0.2.127', ['192.0.2.0/25']],
    [false, 'a.example', '192.0.2.128', ['192.0.2.0/25']],
    [true, 'a.example', '2001:db8::1', ['2001:db8::/32']],
    [false, 'a.example', '169.254.1.1', ['a.example']],
    [false, 'a.example', 'fe80::1', ['a.example']],
  ])('says %s to %s at %s, given %j', (expected, host, address, allow) => {
    expect(mayReach({ host, port: 80, address }, CALLER, new HostList(allow))).toBe(expected);
  });

  test.each(['file:///a', 'ftp://a.example/', 'a.example', 'http://ann:secret@a.example/'])('refuses %s', (url) => {
    expect(() => parseHttpUrl(url)).toThrow(/not an http or https URL|must not hold a login/);
  });
});

describeWith('Linux, where all of 127.0.0.0/8 is loopback,', process.platform === 'linux', 'the server', () => {
  const [OWN, LISTED, OTHER, PROXY] = ['127.0.0.2', '127.0.0.3', '127.0.0.4', '127.0.0.5'];
  const at = {};
  let client, requestId;
  beforeAll(async () => {
    for (const host of [OWN, LISTED, OTHER, PROXY]) at[host] = await startReceiver({ host });
    const settings = {
      callbacks: { allow: [new URL(at[LISTED].url).host], retrySeconds: 0.05 },
      security: { trustedProxies: [PROXY] },
    };
    ({ client } = await serve(createHome({ 'essd.yaml': settings, ...processJob('Quiet', 'true') })));
    ({ requestId } = await client.run('Quiet'));
  });

  function subscribe(from, url, forwarded) {
    const message = envelope(operation('getCompletionStatus', { requestId }), replyTo(url, 'm'));
    return postFrom(client, from, message, forwarded ? { 'x-forwarded-for': forwarded } : {});
  }

  const REFUSED = { faultcode: 'wsa:InvalidAddress', faultstring: expect.stringContaining('callbacks.allow') };

  test.each([
    ['the caller', OWN, OWN],
    ['a listed host', OWN, LISTED],
    ['the caller behind a trusted proxy', PROXY, OWN, OWN],
    ['the caller behind two', PROXY, OWN, `${OWN}:4711, ${PROXY}`],
  ])('calls back %s', async (_, from, to, forwarded) => {
    expect((await subscribe(from, at[to].url, forwarded)).status).toBe(202);
    expect((await at[to].next()).body.onJobCompletion.requestId).toBe(requestId);
  });

  test.each([
    ['another host', OWN, OTHER],
    ['an address that an untrusted caller forwards', OWN, OTHER, OTHER],
    ["an address that the caller put before the proxy's", PROXY, OTHER, `${OTHER}, ${OWN}`],
    ['the proxy', PROXY, PROXY, OWN],
    ['the proxy, when it names no caller', PROXY, PROXY],
  ])('refuses %s, and names the setting', async (_, from, to, forwarded) => {
    expect((await subscribe(from, at[to].url, forwarded)).body.Fault).toEqual(REFUSED);
    expect(at[to].messages).toEqual([]);
  });

  test('refuses another port of a listed host', async () => {
    const { url } = await startReceiver({ host: LISTED });
    expect((await subscribe(OWN, url)).body.Fault).toEqual(REFUSED);
  });

  test('checks FaultTo too, before the operation runs', async () => {
    const before = await client.submit('Quiet', {}, LATER);
    const headers = replyTo(at[OTHER].url, 'm').replaceAll('ReplyTo', 'FaultTo');
    const { body } = await postFrom(client, OWN, envelope(operation('submitRequest', submission('Quiet')), headers));
    expect(body.Fault).toEqual(REFUSED);
    expect(await client.submit('Quiet', {}, LATER)).toBe(before + 1);
  });

  test('does not follow a redirect', async () => {
    const respond = (response) => response.writeHead(307, { location: at[OTHER].url }).end();
    const redirecting = await startReceiver({ host: OWN, respond });
    await subscribe(OWN, redirecting.url);
    await expect.poll(() => redirecting.messages.length).toBeGreaterThan(1);
    expect(at[OTHER].messages).toEqual([]);
    redirecting.respond = undefined;
  });

  test('checks again when it connects', async () => {
    const home = createHome(processJob('Quiet', 'true'));
    const first = await serve(home, { env: { ESSD_CALLBACKS_ALLOW: OTHER } });
    const waiting = await first.client.submit('Quiet', {}, LATER);
    await first.client.subscribe(waiting, at[OTHER].url);
    await first.stop();
    const second = await serve(home);
    await second.client.call('cancelRequest', { requestId: waiting });
    await expect.poll(() => second.output).toContain('callbacks.allow');
    expect(at[OTHER].messages).toEqual([]);
  });
});
