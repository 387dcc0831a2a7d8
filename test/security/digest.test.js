import { hash, randomBytes } from 'node:crypto';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { submitBody } from '../support/sealing.js';
import { SOA, startSecured } from '../support/secured.js';
import { essd } from '../support/server.js';
import { envelope, SoapClient } from '../support/soap.js';
import { usernameToken } from '../support/wire.js';

const ANN = { user: 'ann', password: 'Grüße-1' };

let server;
const user = (...args) => essd(['user', ...args, '--password-stdin', '--home', server.home], { input: ANN.password });
beforeAll(async () => {
  server = await startSecured({});
  await user('add', 'ann', '--digest');
});
afterAll(() => server.stop());

function digestToken({ user, password }, age = 0) {
  const [nonce, created] = [randomBytes(16), new Date(Date.now() - age).toISOString()];
  const digest = hash('sha1', Buffer.concat([nonce, Buffer.from(created + password)]), 'base64');
  const inToken = `<o:Nonce>${nonce.toString('base64')}</o:Nonce><u:Created>${created}</u:Created>`;
  return usernameToken({ user, password: digest }, { type: 'PasswordDigest', inToken });
}

/** Resolves with `accepted`, or with the fault's code and the reason in the log. */
async function send(token) {
  const { Fault } = (await new SoapClient(server.url).post(envelope(submitBody(), token))).body;
  return Fault ? `${Fault.faultcode} ${server.warnings.at(-1).reason}` : 'accepted';
}

test('a PasswordDigest is accepted once', async () => {
  const token = digestToken(ANN);
  expect(await send(token)).toBe('accepted');
  expect(await send(token)).toMatch(/InvalidSecurity .*replay/);
  expect(await send(token.replace('=</o:Password>', '</o:Password>'))).toMatch(/replay/);
  expect(await send(digestToken(ANN))).toBe('accepted');
});

test.each([
  ['a wrong password', () => digestToken({ ...ANN, password: 'guess' }), /FailedAuthentication .*is wrong/],
  ['an old Created', () => digestToken(ANN, 3_600_000), /InvalidSecurity .*UsernameToken expired/],
  ['no Nonce', () => digestToken(ANN).replace(/<o:Nonce>.*Nonce>/, ''), /InvalidSecurity .*no <Nonce>/],
  ['a user who has not opted in', () => digestToken(SOA), /FailedAuthentication .*essd user password soa --digest/],
  ['the empty password of such a user', () => digestToken({ ...SOA, password: '' }), /FailedAuthentication/],
])('one with %s is refused', async (_name, token, reason) => {
  expect(await send(token())).toMatch(reason);
});

test('a Nonce beside a plain password may be repeated', async () => {
  const token = usernameToken(ANN, { inToken: '<o:Nonce>AAAA</o:Nonce><u:Created>2001-01-01T00:00:00Z</u:Created>' });
  expect([await send(token), await send(token)]).toEqual(['accepted', 'accepted']);
});

test('a new password without --digest ends it', async () => {
  await user('password', 'ann');
  expect(await send(digestToken(ANN))).toMatch(/--digest/);
});
