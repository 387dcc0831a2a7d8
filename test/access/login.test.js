import { beforeAll, describe, expect, test } from 'vitest';
import { Throttle } from '#essd/access/throttle.js';
import { createHome, processJob } from '../support/home.js';
import { describeWith } from '../support/programs.js';
import { ADMIN, essd, serve } from '../support/server.js';
import { envelope, operation, SoapClient } from '../support/soap.js';
import { LATER, postFrom, usernameToken } from '../support/wire.js';

const call = (headers) => envelope(operation('setSubmitArgs'), headers);
const timestamp = (minutes) =>
  `<u:Timestamp><u:Expires>${new Date(Date.now() + minutes * 60_000).toISOString()}</u:Expires></u:Timestamp>`;
const WRONG = [
  { ...ADMIN, password: 'guess' },
  { ...ADMIN, password: '' },
  { ...ADMIN, user: 'nobody' },
];
const FAILED = { faultcode: 'wsse:FailedAuthentication', faultstring: 'The user name or the password is wrong.' };

let server, stranger;
beforeAll(async () => {
  server = await serve(createHome());
  stranger = new SoapClient(server.url);
});

const statusAs = async (login) => (await new SoapClient(server.url, login).post(call())).status;
const user = (args, input) => essd(['user', ...args, '--home', server.home], { input });

describe('HTTP Basic', () => {
  test.each([call(), ''])('a call with no login is challenged, with a body or without (%#)', async (content) => {
    const { status, headers, body } = await stranger.post(content);
    expect([status, headers.get('www-authenticate')]).toEqual([401, expect.stringMatching(/^Basic realm=/)]);
    expect(body.Fault.faultstring).toContain('needs a login');
  });

  test.each(WRONG)('%j gets the one answer for a bad login', async (login) => {
    expect(await new SoapClient(server.url, login).post(call())).toMatchObject({
      status: 401,
      body: { Fault: FAILED },
    });
  });

  test('a password may have colons and accents, in UTF-8 or Latin-1', async () => {
    await user(['add', 'zoe', '--password-stdin'], 'a:é');
    for (const encoding of ['utf8', 'latin1']) {
      const authorization = `basic ${Buffer.from('zoe:a:é', encoding).toString('base64')}`;
      expect((await stranger.post(call(), { authorization })).status).toBe(200);
    }
  });

  test('a new password and a removal count at once, though logins are remembered', async () => {
    await server.addUser('ann', 'viewer');
    const [old, changed] = ['ann-secret', 'changed'].map((password) => ({ user: 'ann', password }));
    expect(await statusAs(old)).toBe(200);
    await user(['password', 'ann', '--password-stdin'], changed.password);
    expect([await statusAs(old), await statusAs(changed)]).toEqual([401, 200]);
    await user(['remove', 'ann']);
    expect(await statusAs(changed)).toBe(401);
  });
});

describe('a UsernameToken', () => {
  test.each([
    ['bare', {}],
    ['with its type', { type: 'PasswordText' }],
    [
      'with a fixed Nonce and Created',
      { inToken: '<o:Nonce>AAAA</o:Nonce><u:Created>2015-01-01T00:00:00Z</u:Created>' },
    ],
    ['with a Timestamp', { beside: timestamp(5) }],
    ['with a Timestamp that expired within the skew', { beside: timestamp(-1) }],
  ])('logs in %s, again and again', async (_, options) => {
    const message = call(usernameToken(ADMIN, options));
    expect([(await stranger.post(message)).status, (await stranger.post(message)).status]).toEqual([200, 200]);
  });

  test.each(WRONG)('%j is a fault with no challenge, even beside a good Basic login', async (login) => {
    expect(await server.client.post(call(usernameToken(login)))).toMatchObject({
      status: 500,
      body: { Fault: FAILED },
    });
  });

  test.each([
    ['MessageExpired', usernameToken(ADMIN, { beside: timestamp(-6) })],

    ['InvalidSecurity', usernameToken(ADMIN).repeat(2)],
  ])('can be refused with %s', async (code, header) => {
    expect((await stranger.post(call(header))).body.Fault.faultcode).toBe(`wsse:${code}`);
  });
});

test('anonymous access gives its role and no more, and does not excuse a wrong password', async () => {
  const open = await serve(createHome(processJob('Quiet', 'true')), { env: { ESSD_SECURITY_ANONYMOUS: 'submitter' } });
  const anonymous = new SoapClient(open.url);
  expect((await anonymous.run('Quiet')).submitter).toBe('anonymous');
  await expect(anonymous.state(await open.client.submit('Quiet', {}, LATER))).rejects.toThrow('may not');
  await expect(anonymous.submit('Quiet', { SYS_cmdLine: 'false' })).rejects.toThrow('Only an admin');
  await expect(new SoapClient(open.url, WRONG[0]).submit('Quiet')).rejects.toMatchObject({ status: 401 });
});

test('a throttle allows a burst, then one for each interval, and counts each key apart', () => {
  let now = 0;
  const throttle = new Throttle({ now: () => now }, 3, 1000);
  const waits = [1, 2, 3].map(() => (throttle.charge('a'), throttle.wait('a')));
  expect([...waits, throttle.wait('b')]).toEqual([0, 0, 1000, 0]);
  now = 400;
  expect(throttle.wait('a')).toBe(600);
  throttle.refund('a');
  expect(throttle.wait('a')).toBe(0);
});

describeWith('Linux, where all of 127.0.0.0/8 is loopback,', process.platform === 'linux', 'failed logins', () => {
  test('are throttled, and do not lock the user out elsewhere', async () => {
    const attempt = (from, password) => postFrom(new SoapClient(server.url, { ...ADMIN, password }), from, call());
    const answers = await Promise.all(Array.from({ length: 30 }, (_, index) => attempt('127.0.0.2', `wrong${index}`)));
    expect([...new Set(answers.map(({ status }) => status))].sort()).toEqual([401, 429]);
    expect(answers.find(({ status }) => status === 429).headers['retry-after']).toBe('1');
    expect((await attempt('127.0.0.3', ADMIN.password)).status).toBe(200);
    await expect.poll(async () => (await attempt('127.0.0.2', ADMIN.password)).status).toBe(200);
  });
});
