import { request } from 'node:https';
import { text } from 'node:stream/consumers';
import { beforeAll, expect, onTestFinished, test } from 'vitest';
import { assertionXml } from '#essd/ws/security/saml.js';
import { createAuthority } from '../support/certificates.js';
import { submitBody } from '../support/sealing.js';
import { createKeys, ISSUER, keySettings, SOA, startSecured, trusting } from '../support/secured.js';
import { envelope, parseEnvelope, SoapClient } from '../support/soap.js';
import { usernameToken, WSSE, WSU, xpath } from '../support/wire.js';

let authority, pairs;
beforeAll(async () => {
  authority = createAuthority();
  const issued = Object.fromEntries(['server', 'listed', 'unlisted'].map((name) => [name, authority.issue(name)]));
  pairs = { ...issued, ...(await createKeys('stranger')) };
});

async function start(clientCertificates, security) {
  const tls = { ...keySettings(pairs.server), clientCertificates };
  const server = await startSecured({ tls, security: { trust: [trusting(pairs.listed)], ...security } });
  onTestFinished(() => server.stop());
  return server;
}

/** Submits with the certificate of that name. Resolves with the submitter, the fault's code, or `closed`. */
async function submit(server, certificate, { login, header } = {}) {
  const { cert, key } = pairs[certificate] ?? {};
  const headers = new SoapClient('', login).authorization;
  const options = { method: 'POST', agent: false, ca: authority.cert, cert, key, headers };
  const xml = await new Promise((resolve) => {
    request(`${server.url}/ess/esswebservice`, options, (response) => resolve(text(response)))
      .on('error', () => resolve(undefined))
      .end(envelope(submitBody(), header));
  });
  if (xml === undefined) return 'closed';
  const { Fault, submitRequestResponse } = parseEnvelope(xml).body;
  return Fault?.faultcode ?? (await server.runtime.queries.find(Number(submitRequestResponse.requestId))).submitter;
}

test('TLS is served, and a certificate that was not asked for is no login', async () => {
  const server = await start('none');
  expect(server.url).toMatch(/^https:/);
  expect(await submit(server, 'none', { login: SOA })).toBe('soa');
  expect(await submit(server, 'listed')).toBe('wsse:FailedAuthentication');
});

test('an optional certificate is a login only if it is listed itself', async () => {
  const server = await start('optional', { authorities: [authority.certFile] });
  expect(await submit(server, 'listed')).toBe('soa');
  for (const certificate of ['unlisted', 'stranger', 'none']) {
    expect(await submit(server, certificate)).toBe('wsse:FailedAuthentication');
    expect(await submit(server, certificate, { login: SOA })).toBe('soa');
  }
});

test.each([
  [false, ['soa', 'closed', 'closed', 'closed']],
  [true, ['soa', 'soa', 'closed', 'closed']],
])(
  'a required certificate must be listed, or signed by an authority if there is one (%s)',
  async (hasAuthority, expected) => {
    const server = await start('required', { authorities: hasAuthority ? [authority.certFile] : [] });
    const results = [];
    for (const name of ['listed', 'unlisted', 'stranger', 'none'])
      results.push(await submit(server, name, { login: SOA }));
    expect(results).toEqual(expected);
    expect(server.warnings.slice(-2).map(({ reason }) => reason)).toEqual([
      expect.stringContaining('CN=stranger'),
      'It sent no certificate.',
    ]);
  },
);

test('over TLS, only a listed certificate vouches for an assertion that is current and meant for this server', async () => {
  const server = await start('optional', { policy: 'wss_saml_token_over_ssl', authorities: [authority.certFile] });
  const assertion = (subject, now = Date.now()) => assertionXml({ issuer: ISSUER, subject }, 'a1', now);
  const meantFor = (url) =>
    assertion('soa').replace(
      /(<saml:Conditions [^>]*)\/>/,
      `$1><saml:AudienceRestrictionCondition><saml:Audience>${url}</saml:Audience></saml:AudienceRestrictionCondition></saml:Conditions>`,
    );
  const send = (certificate, token) =>
    submit(server, certificate, { header: `<Security xmlns="${WSSE}">${token}</Security>` });
  expect(await send('listed', assertion('soa'))).toBe('soa');
  expect(await send('listed', meantFor(`${server.url}/ess/esswebservice`))).toBe('soa');
  for (const [certificate, token, reason] of [
    ['unlisted', assertion('soa'), /CN=unlisted is not trusted/],
    ['none', assertion('soa'), /no client certificate/],
    ['listed', assertion('admin'), /may not vouch/],
    ['listed', assertion('soa2'), /no user "soa2"/],
    ['listed', assertion('soa', Date.now() - 3_600_000), /assertion expired/],
    ['listed', assertion('soa').replace('sender-vouches', 'bearer'), /sender-vouches/],
    ['listed', meantFor('https://other.example'), /publicUrl/],
    ['listed', '', /no SAML assertion/],
  ]) {
    expect(await send(certificate, token)).toBe('wsse:InvalidSecurity');
    expect(server.warnings.at(-1).reason).toMatch(reason);
  }
  expect(await server.stored()).toBe(2);
});

test("a policy for TLS believes a trusted proxy's word for it", async () => {
  const server = await startSecured({
    security: { policy: 'wss_username_token_over_ssl', trustedProxies: ['127.0.0.1'] },
  });
  onTestFinished(() => server.stop());
  const post = (proto) =>
    server.client.post(envelope(submitBody(), usernameToken(SOA)), { 'x-forwarded-proto': proto });
  expect([(await post('https')).status, (await post('http')).status]).toEqual([200, 500]);
});

test('under a policy for TLS, a response and a fault have the Timestamp that the WSDL asserts', async () => {
  const server = await startSecured({
    security: { policy: 'wss_username_token_over_ssl', trustedProxies: ['127.0.0.1'] },
  });
  onTestFinished(() => server.stop());
  for (const [body, status] of [
    [submitBody(), 200],
    ['<sch:getRequestState/>', 500],
  ]) {
    const answer = await server.client.post(envelope(body, usernameToken(SOA)), { 'x-forwarded-proto': 'https' });
    const times = xpath(answer.text, '/*/*/o:Security/u:Timestamp/u:*', { o: WSSE, u: WSU }).map(Date.parse);
    expect([answer.status, times[1] - times[0]]).toEqual([status, 300_000]);
    expect(Math.abs(times[0] - server.clock.now())).toBeLessThan(60_000);
  }
});
