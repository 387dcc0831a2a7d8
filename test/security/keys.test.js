import { X509Certificate } from 'node:crypto';
import { readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, expect, test } from 'vitest';
import { parse } from 'yaml';
import { loadKeyring } from '#essd/settings/keyring.js';
import { loadSettings } from '#essd/settings/load.js';
import { createAuthority } from '../support/certificates.js';
import { embed, ManualClock } from '../support/embedded.js';
import { createHome, writeFiles } from '../support/home.js';
import { openResponse, seal, standalone } from '../support/sealing.js';
import { keySettings, USERNAME } from '../support/secured.js';
import { ADMIN, essd } from '../support/server.js';

const OWN = { key: 'keys/service.key', certificate: 'keys/service.pem' };

let home, first;
const keys = (...args) => essd(['keys', ...args, '--home', home]);
const read = (name) => readFileSync(join(home, 'keys', name), 'utf8');
beforeAll(async () => {
  home = createHome({ 'essd.yaml': { security: { policy: USERNAME } } });
  first = await keys();
  writeFiles(home, { 'essd.yaml': { security: { policy: USERNAME, ...OWN } } });
});

test('`essd keys` makes the pair that a policy waits for, and prints its settings', async () => {
  expect(first).toMatchObject({ status: 0, stderr: '' });
  expect(parse(/^security:\n( .*\n)+/m.exec(first.stdout)[0])).toEqual({ security: OWN });
  expect(statSync(join(home, OWN.key)).mode & 0o777).toBe(0o600);
  const { client } = await embed(home, { clock: new ManualClock(Date.now()) });
  const body = standalone('setSubmitArgs', { arguments: 'a' });
  const { xml, session } = seal(ADMIN, { cert: read('service.pem') }, { body });
  expect(openResponse((await client.post(xml)).text, session)).toHaveProperty('setSubmitArgsResponse');
});

test('it then shows when the certificate expires, and never replaces a key', async () => {
  const before = read('service.key');
  expect((await keys()).stdout).toMatch(/security\.certificate .* \d{4}-\d\d-\d\d +729\n/);
  expect(await keys('--name', 'service')).toMatchObject({
    status: 1,
    stderr: expect.stringContaining('never replaced'),
  });
  expect((await keys('--name', '../up')).stderr).toContain('cannot name a key');
  expect(read('service.key')).toBe(before);
});

test('it makes a pair for given hosts, and fails while a certificate in use is about to expire', async () => {
  expect((await keys('--name', 'short', '--days', 10, '--host', 'essd.example.com', '10.0.0.7')).status).toBe(0);
  expect(new X509Certificate(read('short.pem')).subjectAltName).toBe('DNS:essd.example.com, IP Address:10.0.0.7');
  writeFiles(home, { 'essd.yaml': { security: { ...OWN, trust: [{ certificate: 'keys/short.pem', user: 'soa' }] } } });
  expect(await keys()).toMatchObject({ status: 1, stderr: expect.stringMatching(/in security\.trust expires on/) });
});

test.each([
  ['a policy with no key', () => ({ policy: USERNAME }), /security.policy needs security.key.*essd keys/],
  ['a key alone', () => ({ key: OWN.key }), /security.key and security.certificate go together/],
  ['a previous key alone', () => ({ ...OWN, previousKey: OWN.key }), /previousKey and security.previousCertificate go/],
  ['a missing file', () => ({ ...OWN, key: 'nowhere.key' }), /security.key/],
  ['a certificate for a key', () => ({ ...OWN, key: OWN.certificate }), /must be a private key/],
  ["another's certificate", () => ({ ...OWN, certificate: createAuthority().certFile }), /does not belong/],
  ['a key that is not RSA', () => keySettings(createAuthority()), /must be an RSA key/],
  ['trust for nobody', () => ({ trust: [{ certificate: OWN.certificate }] }), /expected a user, or the issuers/],
  ['a misspelt policy', () => ({ policy: 'wss11_saml' }), /security.policy/],
])('the settings are refused with %s', (_name, security, message) => {
  writeFiles(home, { 'essd.yaml': { security: security() } });
  expect(() => loadKeyring(loadSettings({ home }, {}))).toThrow(message);
});
