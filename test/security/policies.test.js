import { afterAll, beforeAll, describe, expect, onTestFinished, test } from 'vitest';
import { POLICY_NAMES } from '#essd/model/security-policies.js';
import { startReceiver } from '../support/receiver.js';
import { addressing, openResponse, seal, signedBy, standalone, submitBody, vouchedBy } from '../support/sealing.js';
import { createKeys, keySettings, SAML, SOA, startSecured, trusting, USERNAME, X509 } from '../support/secured.js';
import { envelope, SoapClient } from '../support/soap.js';
import { answer, callBack, CALLBACK_PATH, fault, replyOf, serviceJob } from '../support/web-service.js';
import { xpath } from '../support/wire.js';

const AS_SOA = { name: 'soa', grants: [{ role: 'submitter' }] };

let keys;
beforeAll(async () => void (keys = await createKeys('front', 'back', 'next')));

async function start(settings, files) {
  const server = await startSecured(settings, files);
  onTestFinished(() => server.stop());
  return server;
}

/** Runs a job of the server's own, whatever its policy. */
async function run({ runtime }, name) {
  const id = await runtime.submissions.submit(AS_SOA, { definition: `/test/${name}` });
  await expect.poll(async () => (await runtime.queries.find(id)).state).toMatch(/SUCCEEDED|ERROR/);
  return runtime.queries.find(id);
}

// Front's jobs call Back's ESSWebService, and Back's onJobCompletion is the callback of Front's job.
test.each(POLICY_NAMES.filter((name) => name !== 'none'))('%s holds on all four paths', async (policy) => {
  const settings = (own, other) => ({
    security: {
      ...keySettings(own),
      ...{ policy, callbackPolicy: policy, jobInvokePolicy: policy, jobCallbackPolicy: policy },
      partnerCertificate: other.certFile,
      authorities: [other.certFile],
      trust: [trusting(other)],
    },
    tls: policy.endsWith('ssl') ? { ...keySettings(own), clientCertificates: 'optional' } : {},
  });
  const back = await start(settings(keys.back, keys.front));
  const calling = (name, kind, operation, message) =>
    serviceJob(name, kind, `${back.url}/ess/esswebservice`, {
      SYS_EXT_credential: 'soa',
      SYS_EXT_wsOperationName: operation,
      SYS_EXT_invokeMessage: message,
    });
  const front = await start(settings(keys.front, keys.back), {
    ...calling('Submit', 'Sync', 'submitRequest', submitBody()),
    ...calling('Await', 'Async', 'getCompletionStatus', standalone('getCompletionStatus', { requestId: 1 })),
  });
  back.core.settings.callbacks.routes.push({ prefix: front.url, users: ['soa'], credential: 'soa' });

  const submitted = await run(front, 'Submit');
  expect(submitted.state, submitted.message).toBe('SUCCEEDED');
  expect(await replyOf(front, submitted.id)).toContain('>1<');
  expect(await back.runtime.queries.find(1)).toMatchObject({ submitter: 'soa' });
  const awaited = await run(front, 'Await');
  expect(awaited.state, awaited.message).toBe('SUCCEEDED');
  expect(await replyOf(front, awaited.id)).toContain('onJobCompletion');
  expect((await front.trail())[0]).toMatchObject({ actor: 'soa', action: 'report SUCCESS' });
  expect([...front.errors, ...back.errors, ...front.warnings, ...back.warnings]).toEqual([]);
});

describe('a server whose one policy protects messages', () => {
  let server, partner, other;
  beforeAll(async () => {
    [partner, other] = await Promise.all([startReceiver(), startReceiver()]);
    const job = (name, kind, parameters) => serviceJob(name, kind, partner.url, parameters);
    const security = {
      ...keySettings(keys.front),
      policy: 'oracle/wss11_saml_or_username_token_with_message_protection_service_policy',
      trust: [trusting(keys.back)],
    };
    const routes = [
      { prefix: `${other.url}/open`, users: ['*'], policy: 'none' },
      { prefix: `${other.url}/next`, users: ['*'], certificate: keys.next.certFile, credential: 'soa' },
    ];
    server = await startSecured(
      { security, callbacks: { routes } },
      {
        ...job('Inherits', 'Oneway'),
        ...job('WithLogin', 'Oneway', { SYS_EXT_credential: 'soa', SYS_EXT_wsCertificate: keys.next.certFile }),
        ...job('Plain', 'Oneway', { SYS_EXT_wsInvokePolicy: 'none' }),
        ...job('Asks', 'Sync'),
        ...job('PlainOut', 'Async', { SYS_EXT_wsInvokePolicy: 'none' }),
        ...job('PlainBack', 'Async', { SYS_EXT_wsCallbackPolicy: 'none' }),
        ...job('NeedsTls', 'Oneway', {
          SYS_EXT_wsInvokePolicy: 'wss_username_token_over_ssl',
          SYS_EXT_credential: 'soa',
        }),
      },
    );
  });
  afterAll(() => server.stop());

  /** Whose key a message is encrypted to, and whom it vouches for. */
  function formOf({ xml }) {
    const [thumbprint] = xpath(xml, '//*[local-name()="EncryptedKey"]//*[local-name()="KeyIdentifier"]');
    const [subject] = xpath(xml, '//*[local-name()="NameIdentifier"]');
    return { to: Object.keys(keys).find((name) => seal(SOA, keys[name]).xml.includes(`>${thumbprint}<`)), subject };
  }

  test.each([
    ['Inherits', { to: 'front', subject: 'soa' }],
    ['WithLogin', { to: 'next' }],
    ['Plain', {}],
  ])('sends the call of the job %s as %o', async (name, form) => {
    expect((await run(server, name)).state).toBe('SUCCEEDED');
    const call = await partner.next();
    expect(formOf(call)).toEqual(form);
    expect(call.xml.includes('urn:test')).toBe(name === 'Plain');
    expect(call.headers.authorization).toBeUndefined();
  });

  test.each([
    ['/any', () => vouchedBy(keys.back), { to: 'back', subject: 'soa' }],
    ['/any', () => SOA, { to: 'front', subject: 'soa' }],
    ['/next', () => vouchedBy(keys.back), { to: 'next' }],
    ['/open', () => SOA, {}],
  ])('answers at the ReplyTo %s (%#)', async (path, sender, form) => {
    const headers = [
      addressing('MessageID', 'urn:test:1'),
      addressing('ReplyTo', `<wsa:Address>${other.url}${path}</wsa:Address>`),
    ];
    expect((await server.client.post(seal(sender(), keys.front, { headers }).xml)).status).toBe(202);
    expect(formOf(await other.next())).toEqual(form);
  });

  test('wants a callback protected, even for a call that was not', async () => {
    const ended = run(server, 'PlainOut');
    const call = await partner.next();
    expect((await callBack(server, call, '<done/>', { login: SOA })).body.Fault.faultcode).toBe('wsse:InvalidSecurity');
    const { xml } = seal(SOA, keys.front, {
      body: '<done/>',
      headers: [addressing('RelatesTo', call.header.MessageID)],
    });
    expect((await server.client.post(xml, {}, CALLBACK_PATH)).status).toBe(202);
    expect((await ended).state).toBe('SUCCEEDED');
  });

  test('takes a plain callback where the definition says so', async () => {
    const ended = run(server, 'PlainBack');
    expect((await callBack(server, await partner.next(), '<done/>')).status).toBe(202);
    expect((await ended).state).toBe('SUCCEEDED');
  });

  test.each([
    [
      'a plain reply',
      (response) => answer(response, '<done/>'),
      'ERROR_MANUAL_RECOVERY',
      /fails the security policy.*no Security header/,
    ],
    [
      'its own call as the reply',
      (response, { xml }) => response.end(xml),
      'ERROR_MANUAL_RECOVERY',
      /SignatureConfirmation/,
    ],
    ['a plain fault', (response) => answer(response, fault('No.'), { status: 500 }), 'ERROR', /SOAP fault.*No\./],
  ])('does not take %s for success', async (_name, respond, state, message) => {
    partner.respond = respond;
    expect(await run(server, 'Asks')).toMatchObject({ state, message: expect.stringMatching(message) });
  });

  test('sends no password to an http address under a policy for TLS', async () => {
    const before = partner.messages.length;
    expect((await run(server, 'NeedsTls')).message).toContain('needs an https address');
    expect(partner.messages).toHaveLength(before);
  });

  test("gives a vouched user that user's roles and no more", async () => {
    const { xml } = seal(vouchedBy(keys.back), keys.front, { body: submitBody({ SYS_className: 'test.Other' }) });
    expect((await server.client.post(xml)).body.Fault.faultstring).toMatch(/SYS_className/);
  });
});

test('with no policy, a server takes every form, and answers each in its own', async () => {
  const server = await start({ security: { ...keySettings(keys.front), trust: [trusting(keys.back)] } });
  const client = new SoapClient(server.url);
  for (const sender of [SOA, vouchedBy(keys.back), signedBy(keys.back)]) {
    const { xml, session } = seal(sender, keys.front);
    const { requestId } = openResponse((await client.post(xml)).text, session).submitRequestResponse;
    expect((await server.client.detail(requestId)).submitter).toBe('soa');
  }
  expect((await server.client.post(envelope(submitBody()))).body).toHaveProperty('submitRequestResponse');
});

test.each([
  [USERNAME, () => SOA],
  [SAML, () => vouchedBy(keys.back)],
  [X509, () => signedBy(keys.back)],
])('during a rotation, %s takes both keys and advertises the new one', async (policy, sender) => {
  const previous = { previousKey: keys.front.keyFile, previousCertificate: keys.front.certFile };
  const server = await start({
    security: { policy, ...keySettings(keys.next), ...previous, trust: [trusting(keys.back)] },
  });
  for (const to of [keys.front, keys.next]) {
    const { xml, session } = seal(sender(), to);
    expect(openResponse((await server.client.post(xml)).text, session)).toHaveProperty('submitRequestResponse');
  }
  const wsdl = await (await fetch(`${server.url}/ess/esswebservice?WSDL`)).text();
  expect(wsdl).toContain(keys.next.cert.replace(/-----.*-----|\n/g, ''));
});
