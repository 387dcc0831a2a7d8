import { X509Certificate } from 'node:crypto';
import { readdirSync, readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, expect, test } from 'vitest';
import { withParts } from '#essd/cli/common.js';
import { secretIn } from '#essd/cli/secret.js';
import { readPemFile } from '#essd/settings/files.js';
import { createAuthority } from '../support/certificates.js';
import { createHome } from '../support/home.js';
import { essd } from '../support/server.js';

const PASSWORD = 'a pässword with spaces ';

let home, authority, client;
const credential = (args, input) => essd(['credential', ...args, '--home', home], { input });
const open = (name) => withParts({ home }, ({ core }) => core.credentials.open(name));

beforeAll(async () => {
  home = createHome();
  authority = createAuthority();
  client = authority.issue('scheduler');
  await credential(['set', 'billing', '--user', 'essd', '--comment', 'For SOA'], `${PASSWORD}\r\n`);
  await credential(['set', 'tls', '--certificate', client.certFile, '--key', client.keyFile]);
});

test('set stores what it is given, and list shows no secret', async () => {
  expect(await open('billing')).toMatchObject({ user: 'essd', password: PASSWORD });
  expect(await open('tls')).toMatchObject({ certificate: client.cert, key: client.key });
  expect((await credential(['list'])).stdout).toMatch(
    /^CREDENTIAL .*\nbilling +yes +user essd +For SOA\ntls +yes +certificate CN=scheduler until [\d-]+\n$/,
  );
});

test('no file holds a secret in the clear, and only the owner can read the key', () => {
  const data = join(home, 'data');
  const stored = Buffer.concat(readdirSync(data).map((name) => readFileSync(join(data, name))));
  expect([PASSWORD, client.key.split('\n')[1], 'For SOA'].map((text) => stored.includes(text))).toEqual([
    false,
    false,
    true,
  ]);
  expect(statSync(join(data, 'credentials.key')).mode & 0o777).toBe(0o600);
});

test('disable, enable and remove', async () => {
  await credential(['disable', 'billing']);
  await expect(open('billing')).rejects.toThrow('is disabled');
  await credential(['enable', 'billing']);
  expect((await open('billing')).user).toBe('essd');
  await credential(['remove', 'billing']);
  await expect(open('billing')).rejects.toThrow('There is no credential');
});

test.each([
  ['needs a user, a certificate, or both', () => ['set', 'x']],
  ['cannot name a credential', () => ['set', 'a b', '--user', 'u']],
  ['The password is empty', () => ['set', 'x', '--user', 'u'], ''],
  ['go together', () => ['set', 'x', '--certificate', client.certFile]],
  ['does not belong', () => ['set', 'x', '--certificate', client.certFile, '--key', authority.keyFile]],
  ['must be in PEM form', () => ['set', 'x', '--certificate', client.keyFile, '--key', client.keyFile]],
  ['There is no credential "x"', () => ['disable', 'x']],
])('refuses: %s', async (message, args, input = 'secret') => {
  expect(await credential(args(), input)).toMatchObject({ status: 1, stderr: expect.stringContaining(message) });
});

test.each([
  ['UTF-16', Buffer.from('\uFEFFpäss\r\n', 'utf16le')],
  ['two marks and two line ends', Buffer.from('\uFEFF\uFEFFpäss\r\n\r\n')],
])('a password with %s is the same password', (_form, bytes) => {
  expect(secretIn(bytes)).toBe('päss');
});

test.each([
  ['not valid UTF-8', Buffer.from('päss', 'latin1')],
  ['has a line break', Buffer.from('ann\r\npass\r\n')],
])('a password is refused: %s', (message, bytes) => {
  expect(() => secretIn(bytes)).toThrow(message);
});

const asPem = (content) => readPemFile(join(createHome({ file: content }), 'file'), '--key');

test.each([
  ['in UTF-16', (pem) => Buffer.from(`\uFEFF${pem.replaceAll('\n', '\r\n')}`, 'utf16le')],
  ['with a byte-order mark', (pem) => `\uFEFF${pem}`],
  ['pasted with indents and empty lines', (pem) => pem.replace(/^/gm, '\r\n\u00A0 ')],
])('PEM %s is the same key and certificate', (_form, save) => {
  expect([asPem(save(client.key)), asPem(save(client.cert))]).toEqual([client.key, client.cert]);
});

test('a certificate may be DER, and another binary file is refused with the way to convert it', () => {
  const { raw } = new X509Certificate(client.cert);
  expect(asPem(raw)).toBe(client.cert);
  expect(() => asPem(raw.subarray(0, 99))).toThrow('openssl pkcs12');
});
