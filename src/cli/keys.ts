import { X509Certificate } from 'node:crypto';
import { existsSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { isIP } from 'node:net';
import { hostname } from 'node:os';
import { join } from 'node:path';
import type { Command } from 'commander';
import { DAY } from '../base/clock.js';
import { ValidationError } from '../base/errors.js';
import { quote } from '../base/text.js';
import { subjectOf } from '../settings/files.js';
import { daysLeft, expiryWarnings, loadKeyring } from '../settings/keyring.js';
import { homeCommand, parseId, settingsFrom, type HomeOptions } from './common.js';
import { printTable } from './table.js';

interface Options extends HomeOptions {
  name?: string;
  host?: string[];
  days: number;
}

export function keysCommand(): Command {
  return homeCommand('keys', 'make a key pair to start with, and show when each certificate expires', [
    'essd keys',
    'essd keys --name next --host essd.example.com',
  ])
    .option('--name <name>', 'make keys/<name>.key and .pem (default: "service", if the settings name no key)')
    .option('--host <names...>', "the certificate's host names and addresses (default: this machine's)")
    .option('--days <days>', 'how long a new certificate lasts', parseId, 730)
    .action(keys);
}

async function keys(options: Options): Promise<void> {
  const settings = settingsFrom(options);
  const { security, home } = settings;
  const name = options.name ?? (security.key === undefined ? 'service' : undefined);
  if (name !== undefined && !/^\w[\w.-]*$/.test(name))
    throw new ValidationError(`${quote(name)} cannot name a key: use letters, digits, . and -.`);
  const path = join(home, 'keys', `${name}.pem`);
  if (name !== undefined && !existsSync(path)) await create(home, name, options);
  else if (options.name !== undefined)
    throw new ValidationError(`${path} exists, and a key is never replaced. Choose another --name.`);
  // A policy may be waiting for the very key that was just made.
  const keyring = loadKeyring({
    ...settings,
    security: { ...security, policy: undefined, jobCallbackPolicy: undefined },
  });
  const unused =
    name === undefined ? [] : [{ setting: `keys/${name}.pem`, certificate: new X509Certificate(readFileSync(path)) }];
  const rows = [...keyring.certificates, ...unused].map(({ setting, certificate }) => [
    setting,
    subjectOf(certificate),
    new Date(certificate.validTo).toISOString().slice(0, 10),
    daysLeft(certificate, Date.now()),
  ]);
  printTable([['CERTIFICATE', 'SUBJECT', 'EXPIRES', 'DAYS LEFT'], ...rows]);
  const warnings = expiryWarnings(keyring, Date.now());
  for (const warning of warnings) console.error(warning);
  if (warnings.length > 0) process.exitCode = 1;
}

async function create(
  home: string,
  name: string,
  { host = [hostname(), 'localhost', '127.0.0.1'], days }: Options,
): Promise<void> {
  if (days < 1 || days > 36_500) throw new ValidationError('--days must be from 1 to 36500.');
  const { generate } = await import('selfsigned');
  const altNames = host.map((value) =>
    isIP(value) ? ({ type: 7, ip: value } as const) : ({ type: 2, value } as const),
  );
  const pair = await generate([{ name: 'commonName', value: `essd ${name} on ${host[0]}`.slice(0, 64) }], {
    keySize: 2048,
    algorithm: 'sha256',
    // From yesterday, so that a partner whose clock is behind accepts it.
    notBeforeDate: new Date(Date.now() - DAY),
    notAfterDate: new Date(Date.now() + days * DAY),
    extensions: [
      { name: 'basicConstraints', cA: false },
      { name: 'subjectAltName', altNames },
    ],
  });
  mkdirSync(join(home, 'keys'), { recursive: true });
  writeFileSync(join(home, 'keys', `${name}.key`), pair.private, { mode: 0o600, flag: 'wx' });
  writeFileSync(join(home, 'keys', `${name}.pem`), pair.cert, { flag: 'wx' });
  console.log(
    `Made a key and a self-signed certificate. Give partners the .pem file, and add to essd.yaml:\n\nsecurity:\n  key: keys/${name}.key\n  certificate: keys/${name}.pem\n`,
  );
}
