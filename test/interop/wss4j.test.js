import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { describeJava, WSS4J } from '../support/java.js';
import { startReceiver } from '../support/receiver.js';
import { createKeys, keySettings, SAML, SOA, startSecured, trusting, USERNAME, X509 } from '../support/secured.js';
import { envelope, operation, parseEnvelope, replyTo, SOAP_12, SoapClient, submission } from '../support/soap.js';
import { CALLBACK_PATH, replyOf, serviceJob } from '../support/web-service.js';
import { xpath } from '../support/wire.js';
import { startPeer, SUITES } from './wss4j/peer.js';

const POLICIES = { username: USERNAME, saml: SAML, x509: X509 };
const FORMS = Object.keys(POLICIES);
/** XML 1.1 would take the last two for line ends. */
const TEXT = 'Grüße <&> 😀 \r\n\t \u2028 \u0085';
const MESSAGE_ID = '<wsa:MessageID>urn:test:1</wsa:MessageID>';
const SUBMIT = operation('submitRequest', submission('Quick', { text: TEXT }));

const words = (list = '') => list.split(' ').filter(Boolean).sort();

describeJava('Apache WSS4J', WSS4J, () => {
  let keys, peer, receiver;
  beforeAll(async () => {
    keys = await createKeys('essd', 'soa');
    [peer, receiver] = await Promise.all([startPeer(keys.soa, keys.essd), startReceiver()]);
  }, 180_000);

  /** No policy is set for ESSWebService, so one server takes every form. Each job and each route has a policy. */
  function start(suite) {
    const security = {
      ...keySettings(keys.essd),
      suite,
      partnerCertificate: keys.soa.certFile,
      trust: [trusting(keys.soa)],
    };
    const [routes, files] = [[], {}];
    for (const [form, policy] of Object.entries(POLICIES)) {
      routes.push({ prefix: `${receiver.url}/${form}`, users: ['*'], credential: 'soa', policy });
      const parameters = {
        SYS_EXT_credential: 'soa',
        SYS_EXT_wsInvokePolicy: policy,
        SYS_EXT_wsCallbackPolicy: policy,
      };
      for (const kind of ['Sync', 'Async'])
        Object.assign(files, serviceJob(kind + form, kind, receiver.url, parameters));
    }
    return startSecured({ security, callbacks: { routes } }, files);
  }

  /** WSS4J seals a call, and opens its response if there is one. */
  async function call(server, xml, fields, path) {
    const { xml: sealed, ...session } = await peer.seal(xml, { ...SOA, ...fields });
    const { status, text } = await new SoapClient(server.url).post(sealed, {}, path);
    expect(status, `${text} ${server.warnings.at(-1)?.reason}`).toBeLessThan(300);
    if (!text) return { status };
    const opened = await peer.open(text, session);
    return { ...opened, ...parseEnvelope(opened.xml), sent: session.signatures, wire: text };
  }

  /** WSS4J opens a message of ours, which must have all that its policy asks for. */
  async function receive({ xml }, form, suite, headers) {
    const opened = await peer.open(xml, SOA);
    const parts = ['Body', 'Timestamp', 'To', 'Action', 'MessageID', ...headers];
    const expected = {
      username: {
        byKey: [...parts, 'UsernameToken'],
        byCertificate: [],
        encrypted: ['Body', 'UsernameToken'],
        user: 'soa',
      },
      saml: { byKey: [...parts, 'Assertion'], byCertificate: ['BinarySecurityToken', 'Signature'], signer: 'essd' },
      x509: { byKey: [], byCertificate: parts, signer: 'essd' },
    }[form];
    expect(words(opened.signedByKey)).toEqual(expected.byKey.sort());
    expect(words(opened.signedByCertificate)).toEqual(expected.byCertificate.sort());
    expect(words(opened.encrypted)).toEqual(expected.encrypted ?? ['Body']);
    expect([opened.user, opened.signer]).toEqual([expected.user, expected.signer]);
    expect(xpath(opened.xml, '//*[local-name()="NameIdentifier"]')).toEqual(form === 'saml' ? ['soa'] : []);
    expect(opened).toMatchObject({ cipher: SUITES[suite].cipher, digest: SUITES[suite].digest });
    return { ...opened, ...parseEnvelope(opened.xml) };
  }

  describe.each(Object.keys(SUITES))('with %s', (suite) => {
    let server;
    beforeAll(async () => void (server = await start(suite)));
    afterAll(() => server.stop());

    describe.each(FORMS)('and %s', (form) => {
      const fields = { form, ...SUITES[suite] };

      test('submits, verifies the response, and receives onJobCompletion', async () => {
        receiver.respond = undefined;
        const response = await call(server, envelope(SUBMIT, MESSAGE_ID), fields);
        const parts = ['Action', 'Body', 'MessageID', 'RelatesTo', 'Timestamp', 'To'];
        const signed = words(form === 'x509' ? response.signedByCertificate : response.signedByKey);
        expect(signed.filter((name) => name !== 'SignatureConfirmation')).toEqual(parts);
        expect(words(response.confirmed)).toEqual(form === 'x509' ? [] : words(response.sent));
        expect(response).toMatchObject({ encrypted: 'Body', cipher: fields.cipher, digest: fields.digest });
        const { requestId } = response.body.submitRequestResponse;
        expect(await server.client.detail(requestId)).toMatchObject({ submitter: 'soa', parameters: { text: TEXT } });

        const headers = replyTo(`${receiver.url}/${form}`, 'urn:test:2', '<o:order xmlns:o="urn:orders">17</o:order>');
        await call(server, envelope(operation('getCompletionStatus', { requestId }), headers), fields);
        const { header, body } = await receive(await receiver.next(), form, suite, ['RelatesTo', 'order']);
        expect(header).toMatchObject({ RelatesTo: 'urn:test:2', order: '17' });
        expect(body.onJobCompletion).toMatchObject({ requestId, state: 'SUCCEEDED' });
      });

      test("answers a job's call", async () => {
        const responding = new Promise((resolve) => (receiver.respond = resolve));
        const ended = server.client.run(`Sync${form}`);
        const { key, keySha1, signatures, body } = await receive(await receiver.next(), form, suite, []);
        const reply = envelope(`<done xmlns="urn:test">${body.work.id}</done>`);
        const session = form === 'x509' ? {} : { form: 'response', key, keySha1, signatures };
        (await responding).end((await peer.seal(reply, { ...fields, ...session })).xml);
        const { requestId, state, errorWarningMessage } = await ended;
        expect(state, errorWarningMessage).toBe('SUCCEEDED');
        expect(await replyOf(server, requestId)).toContain(`>${requestId}</done>`);
      });

      test('calls an asynchronous job back', async () => {
        receiver.respond = undefined;
        const requestId = await server.client.submit(`Async${form}`);
        const { header } = await receive(await receiver.next(), form, suite, ['ReplyTo', 'FaultTo']);
        const reply = envelope(
          '<done xmlns="urn:test">later</done>',
          `<wsa:RelatesTo>${header.MessageID}</wsa:RelatesTo>`,
        );
        expect(await call(server, reply, fields, CALLBACK_PATH)).toEqual({ status: 202 });
        expect((await server.client.until(requestId)).state).toBe('SUCCEEDED');
        expect(await replyOf(server, requestId)).toContain('>later</done>');
      });
    });
  });

  describe('in other shapes', () => {
    let server;
    beforeAll(async () => void (server = await start('Basic128')));
    afterAll(() => server.stop());

    const context = '<c:fmw-context xmlns:c="http://xmlns.oracle.com/fmw/context/1.0"><c:id>7</c:id></c:fmw-context>';
    const mixedCase = SUBMIT.replace('>', ' xmlns:Z="urn:z" xmlns:a="urn:a" xmlns:B="urn:b" Z:x="1" a:x="2" B:x="3">');
    const standard = envelope(SUBMIT, MESSAGE_ID);

    test.each([
      ['SOAP 1.2', envelope(SUBMIT, MESSAGE_ID, { soap: SOAP_12 }), {}],
      ['no addressing headers', envelope(SUBMIT), {}],
      ['prefixes in mixed case', envelope(mixedCase), {}],
      ['a default namespace on the envelope', standard.replace('>', ' xmlns="urn:other">'), { form: 'saml' }],
      ['an EncryptedHeader', envelope(SUBMIT, context), { hide: 'fmw-context', hideAs: 'Header' }],
      ['a header that is encrypted whole', envelope(SUBMIT, context), { hide: 'fmw-context', hideAs: 'Element' }],
      ['a header with encrypted content', envelope(SUBMIT, context), { hide: 'fmw-context', hideAs: 'Content' }],
      ['a stronger suite than the setting', standard, SUITES.Basic256GCMSha256],
      ['SHA-256 digests under a SHA-1 signature', standard, { digest: SUITES.Basic128Sha256.digest }],
      ...Object.entries({ token: 1, 'issuer and serial': 2, value: 3, 'subject key': 4, thumbprint: 8 }).map(
        ([name, naming]) => [`certificates named by ${name}`, standard, { form: 'x509', naming }],
      ),
    ])('submits with %s', async (_name, xml, fields) => {
      const { body } = await call(server, xml, { form: 'username', ...SUITES.Basic128, ...fields });
      expect((await server.client.detail(body.submitRequestResponse.requestId)).parameters.text).toBe(TEXT);
    });

    test('reads text in a response unchanged', async () => {
      const fields = { form: 'saml', ...SUITES.Basic128 };
      const { requestId } = (await call(server, standard, fields)).body.submitRequestResponse;
      const { xml, wire } = await call(server, envelope(operation('getRequestDetail', { requestId })), fields);
      expect(xpath(xml, '//*[local-name()="value"]')).toContain(TEXT);
      expect(wire).not.toContain('Grüße');
    });

    test.each([
      ['RSA 1.5', { transport: 'http://www.w3.org/2001/04/xmlenc#rsa-1_5' }, /rsa-1_5.* is not accepted/],
      ['Triple DES', { cipher: 'http://www.w3.org/2001/04/xmlenc#tripledes-cbc' }, /tripledes.* is not accepted/],
      ['an encrypted addressing header', { hide: 'MessageID', hideAs: 'Header' }, /<MessageID> is encrypted/],
    ])('is refused with %s', async (_name, fields, reason) => {
      const { xml } = await peer.seal(standard, { form: 'username', ...SOA, ...SUITES.Basic128, ...fields });
      expect((await new SoapClient(server.url).post(xml)).body.Fault.faultcode).toBe('wsse:InvalidSecurity');
      expect(server.warnings.at(-1).reason).toMatch(reason);
    });
  });
});
