import { afterAll, beforeAll, describe, expect, onTestFinished, test } from 'vitest';
import { encrypt } from '#essd/ws/security/encryption.js';
import { ManualClock } from '../support/embedded.js';
import { addressing, openResponse, seal, signedBy, submitBody, vouchedBy } from '../support/sealing.js';
import {
  createKeys,
  EITHER,
  keySettings,
  SAML,
  SOA,
  startSecured,
  trusting,
  USERNAME,
  X509,
} from '../support/secured.js';
import { envelope, SOAP_11, SoapClient } from '../support/soap.js';
import { describePostgres } from '../support/stores.js';
import { LATER, usernameToken, WSU } from '../support/wire.js';

const MINUTE = 60_000;
const FAULT = {
  faultcode: 'wsse:InvalidSecurity',
  faultstring: "The message does not meet the security policy in the WSDL. The server's log has the reason.",
};
const BODY = /<env:Body [^]*<\/env:Body>/;
const SIGNATURES = /<ds:Signature [^]*?<\/ds:Signature>/g;
const OTHER_BODY = submitBody({ amount: 1_000_000 });
const CROWDED = `<a ${Array.from({ length: 600 }, (_, n) => `a${n}=""`).join(' ')}/>`;

let keys;
beforeAll(async () => void (keys = await createKeys('essd', 'soa', 'stranger')));

const settings = (security) => ({ security: { ...keySettings(keys.essd), trust: [trusting(keys.soa)], ...security } });
const asUser = (options) => seal(SOA, keys.essd, options);
const asSaml = (options) => seal(vouchedBy(keys.soa), keys.essd, options);
const asCertificate = (options) => seal(signedBy(keys.soa), keys.essd, options);
const withHeader = (xml, header) => xml.replace('<env:Header>', (start) => start + header);
const endorsementOf = ({ xml }) => xml.match(SIGNATURES)[1];
const withEndorsement = (sealed, other) => sealed.xml.replace(endorsementOf(sealed), other);

/** As if the message's key were known, so that only the signature stands in the way. */
const encrypted = (content, { session }) => encrypt(content, 'Content', session.key.secret, 'aes-128-cbc', '').xml;
const withContent = (sealed, content) =>
  sealed.xml.replace(/(<env:Body [^>]*>)[^]*(?=<\/env:Body>)/, (_all, start) => start + encrypted(content, sealed));

/** `place` gets the Body as it was signed, and `id` says whether the new one takes its id. */
function movedAside(sealed, place, { id = false } = {}) {
  const [start] = /<env:Body [^>]*>/.exec(sealed.xml);
  const forged = `${id ? start : '<env:Body>'}${encrypted(OTHER_BODY, sealed)}</env:Body>`;
  return withHeader(sealed.xml.replace(BODY, forged), place(`${start}${submitBody()}</env:Body>`));
}

function flipped({ xml }, index) {
  return xml.replace(/[^>]+(?=<\/xenc:CipherValue><\/xenc:CipherData><\/xenc:EncryptedData><\/env:Body>)/, (value) => {
    const bytes = Buffer.from(value, 'base64');
    bytes[(index + bytes.length) % bytes.length] ^= 0x40;
    return bytes.toString('base64');
  });
}

/** The clock moves on each time, since only so many refusals are logged in one second. */
async function expectRefusal(server, xml, reason, login) {
  const before = await server.stored();
  server.warnings.length = 0;
  server.clock.advance(1000);
  const { status, body } = await new SoapClient(server.url, login).post(xml);
  expect({ status, body }).toEqual({ status: 500, body: { Fault: FAULT } });
  expect(server.warnings).toMatchObject([{ address: '127.0.0.1', reason: expect.stringMatching(reason) }]);
  expect(await server.stored()).toBe(before);
}

async function expectAccepted(server, { xml, session }) {
  const { text } = await new SoapClient(server.url).post(xml);
  expect(openResponse(text, session).submitRequestResponse.requestId).toMatch(/^\d+$/);
}

const start = (given, options) => startSecured(given, {}, { clock: new ManualClock(Date.now()), ...options });

async function startForTest(given, options) {
  const server = await start(given, options);
  onTestFinished(() => server.stop());
  return server;
}

describe('with one fault, nothing stored and the reason in the log, a server refuses', () => {
  let server;
  beforeAll(async () => void (server = await start(settings({ policy: EITHER }))));
  afterAll(() => server.stop());

  test('none of the messages that the cases below begin with', async () => {
    await expectAccepted(server, asUser());
    await expectAccepted(server, asSaml());
  });

  const replyTo = addressing('ReplyTo', `<wsa:Address>http://127.0.0.1:1/</wsa:Address>`);
  const messageId = addressing('MessageID', 'urn:test:1');
  const addressed = () => asSaml({ headers: [messageId, replyTo] }).xml;

  test.each([
    ['a changed body', () => withContent(asSaml(), OTHER_BODY), /<Body> is not what was signed/],
    ['a changed first block', () => flipped(asUser(), 0), /<Body> (is not what was signed|does not decrypt)/],
    ['changed padding', () => flipped(asUser(), -17), /<Body> does not decrypt/],
    [
      'a body in the clear',
      () => asUser().xml.replace(BODY, `<env:Body>${OTHER_BODY}</env:Body>`),
      /content is not encrypted/,
    ],
    ['a signed body moved into the header', () => movedAside(asSaml(), (body) => body), /<Body> is not signed/],
    [
      'a signed body moved into a wrapper',
      () => movedAside(asSaml(), (body) => `<w>${body}</w>`),
      /not the Body, a header or a token/,
    ],
    [
      'a second body with the id of the signed one',
      () => movedAside(asSaml(), (body) => body, { id: true }),
      /Two elements have the id/,
    ],
    ['an unsigned ReplyTo', () => withHeader(asSaml({ headers: [messageId] }).xml, replyTo), /<ReplyTo> is not signed/],
    ['a changed ReplyTo', () => addressed().replace('127.0.0.1:1', '127.0.0.1:2'), /<ReplyTo> is not what was signed/],
    ['a ReplyTo that was taken out', () => addressed().replace(/<wsa:ReplyTo.*ReplyTo>/, ''), /refers to "#ReplyTo/],
    ['a stripped signature', () => asUser().xml.replace(SIGNATURES, ''), /is not signed/],
    ['a changed signature', () => asUser().xml.replace(/(?<=<ds:SignatureValue>)/, 'AAAA'), /does not match its key/],
    [
      'a shortened signature',
      () => asUser().xml.replace(/(?<=<ds:SignatureValue>.{4})[^<]*/, ''),
      /does not match its key/,
    ],
    [
      'a second Security header',
      () => asUser().xml.replace(/<wsse:Security [^]*Security>/, '$&$&'),
      /more than one Security/,
    ],
    ['an assertion with no endorsing signature', () => withEndorsement(asSaml(), ''), /not endorsed/],
    [
      'the endorsement of another message',
      () => withEndorsement(asSaml(), endorsementOf(asSaml())),
      /not trusted|refers to/,
    ],
    ['a changed subject', () => asSaml().xml.replace('>soa<', '>soa2<'), /<Assertion> is not what was signed/],
    [
      'an untrusted certificate',
      () => seal(vouchedBy(keys.stranger), keys.essd).xml,
      /CN=stranger.*not trusted.*security\.trust/,
    ],
    [
      "a trusted certificate with another's key",
      () => seal(vouchedBy({ ...keys.soa, key: keys.stranger.key }), keys.essd).xml,
      /does not match its key/,
    ],
    ['another issuer', () => seal(vouchedBy(keys.soa, 'soa', 'elsewhere'), keys.essd).xml, /issuer "elsewhere"/],
    [
      'a subject that is not listed',
      () => seal(vouchedBy(keys.soa, 'admin'), keys.essd).xml,
      /may not vouch for "admin"/,
    ],
    ['a subject who is no user', () => seal(vouchedBy(keys.soa, 'soa2'), keys.essd).xml, /no user "soa2"/],
    ['a wrong password', () => seal({ ...SOA, password: 'guess' }, keys.essd).xml, /password of soa is wrong/],
    [
      'an expired timestamp',
      () => asUser({ now: Date.now() - 12 * MINUTE }).xml,
      /Timestamp expired at .*clockSkewSeconds/,
    ],
    ['a timestamp from the future', () => asUser({ now: Date.now() + 12 * MINUTE }).xml, /Timestamp begins at/],
    [
      'a renewed timestamp',
      () => asUser().xml.replace(/(?<=<wsu:Expires>)\d{4}/, '2999'),
      /<Timestamp> is not what was signed/,
    ],
    [
      'a second timestamp',
      () => asUser().xml.replace('</wsse:Security>', `<Timestamp xmlns="${WSU}"/>$&`),
      /more than one <Timestamp>/,
    ],
    [
      'a message for another key',
      () => seal(SOA, keys.stranger).xml,
      /encrypted to the certificate .*ours is .*CN=essd/,
    ],
    [
      'a plain UsernameToken',
      () => envelope(submitBody(), usernameToken(SOA)),
      /not encrypted, and the policy in force is wss11_saml_or/,
    ],
    ['a certificate alone', () => asCertificate().xml, /shown by a certificate/],
    ['a message that is costly to canonicalise', () => withContent(asUser(), CROWDED), /over 500 attributes/],
  ])('%s', (_name, message, reason) => expectRefusal(server, message(), reason));

  test('HTTP Basic', () => expectRefusal(server, envelope(submitBody()), /not encrypted/, SOA));

  test('a replay, however it is dressed', async () => {
    const sealed = asSaml({ body: submitBody({}, LATER) });
    await expectAccepted(server, sealed);
    await expectRefusal(server, sealed.xml, /replay/);
    await expectRefusal(server, withHeader(sealed.xml, '<x/>'), /replay/);
    const ofUser = asUser();
    await expectAccepted(server, ofUser);
    await expectRefusal(server, ofUser.xml.replace(/(?<=<ds:SignatureValue>)/, '\n'), /replay/);
    expect(server.warnings[0].user).toBe('soa');
  });
});

test.each([
  [SAML, {}, asUser, /shown by a UsernameToken, and .* needs a SAML assertion/],
  [USERNAME, {}, asSaml, /shown by a SAML assertion/],
  [X509, {}, asUser, /needs a certificate/],
  [X509, {}, () => seal(signedBy(keys.stranger), keys.essd), /CN=stranger.*not trusted/],
  ['wss_username_token', {}, asUser, /is encrypted, and the policy in force/],
  ['wss_username_token_over_ssl', {}, () => ({ xml: envelope(submitBody(), usernameToken(SOA)) }), /not come over TLS/],
  [USERNAME, { suite: 'Basic256' }, asUser, /aes-128-cbc.*asks for aes-256-cbc/],
  [USERNAME, { suite: 'Basic128Sha256' }, asUser, /SHA-1 digests/],
  [USERNAME, { suite: 'Basic128GCMSha256' }, () => asUser({ suite: 'Basic256Sha256' }), /asks for aes-128-gcm/],
])('%s with %o refuses what is weaker or other (%#)', async (policy, security, message, reason) => {
  await expectRefusal(await startForTest(settings({ policy, ...security })), message().xml, reason);
});

test('a trusted certificate is refused once it has expired, and the log warns of that', async () => {
  const now = Date.now() + 100 * 24 * 60 * MINUTE;
  const server = await startForTest(settings({ policy: X509 }), { clock: new ManualClock(now) });
  await expect
    .poll(() => server.warnings.map(({ message }) => message).join())
    .toMatch(/CN=soa in security.trust expired/);
  await expectRefusal(server, asCertificate({ now }).xml, /CN=soa .* expired on/);
});

test('a protected message has at most 1 MiB, and is told so', async () => {
  const server = await startForTest(settings());
  // White space after the envelope is not signed, so it can make up the size.
  const ofSize = (size) => {
    const message = asUser({ body: submitBody({ text: 'x'.repeat(700_000) }) });
    return { ...message, xml: message.xml.padEnd(size) };
  };
  await expectAccepted(server, ofSize(1024 * 1024));
  const { status, body } = await server.client.post(ofSize(1024 * 1024 + 1).xml);
  expect([status, body.Fault.faultstring]).toEqual([413, expect.stringContaining('limits.protectedMessageBytes')]);
  expect(await server.client.submit('Quick', { text: 'x'.repeat(1_100_000) })).toBe(2);
});

test('a very long namespace is refused before it is copied for every element', async () => {
  const server = await startForTest(settings());
  const { body } = await server.client.post(asUser().xml.replace(`"${SOAP_11}"`, `$& xmlns="${'u'.repeat(513)}"`));
  expect(body.Fault.faultstring).toContain('longer than 512');
});

describePostgres('a cluster', (newDatabase) => {
  test('refuses a replay to a second node, also when both get it at once', async () => {
    const database = await newDatabase();
    const first = await startForTest(settings({ policy: SAML }), { database, node: 'first' });
    const second = await startForTest(settings({ policy: SAML }), { database, node: 'second' });
    const sealed = asSaml();
    await expectAccepted(first, sealed);
    await expectRefusal(second, sealed.xml, /replay/);
    const { xml } = asSaml();
    const answers = await Promise.all([first, second, first, second].map(({ client }) => client.post(xml)));
    expect(answers.map(({ status }) => status).sort()).toEqual([200, 500, 500, 500]);
    expect(await second.stored()).toBe(2);
    await expect.poll(async () => (await first.trail({ refusedOnly: true })).length).toBe(4);
  });
});
