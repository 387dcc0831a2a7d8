import { createPrivateKey, X509Certificate } from 'node:crypto';
import { join } from 'node:path';
import { IllegalStateError, messageOf, NotFoundError, SetupError, ValidationError } from '../base/errors.js';
import { quote, storable } from '../base/text.js';
import type { Credential } from '../model/credential.js';
import { subjectOf } from '../settings/files.js';
import {
  deleteCredential,
  enableCredential,
  findCredential,
  listCredentials,
  putCredential,
} from '../store/credentials.js';
import type { Database } from '../store/database.js';
import { SealingKey } from './sealing-key.js';

const KEY_FILE = join('data', 'credentials.key');

export function keyFileOf(home: string): string {
  return join(home, KEY_FILE);
}

export interface CredentialListing {
  name: string;
  summary: string;
  comment: string;
  enabled: boolean;
}

/** The logins and certificates that jobs and callbacks use. The row is read for each use, so a change counts at once. */
export class Credentials {
  private readonly keyFile: string;

  constructor(
    private readonly database: Database,
    home: string,
  ) {
    this.keyFile = keyFileOf(home);
  }

  async open(name: string): Promise<Credential> {
    const row = await this.database.use((sql) => findCredential(sql, name));
    if (!row) throw noSuchCredential(name);
    if (!row.enabled) throw new IllegalStateError(`The credential ${name} is disabled.`);
    const key = SealingKey.read(this.keyFile);
    if (key?.id !== row.keyId) throw new SetupError(wrongKey([name]));
    const secret = key.open(name, row.sealed);
    if (secret === undefined) throw new SetupError(`The credential ${name} is damaged. Set it again.`);
    return JSON.parse(secret) as Credential;
  }

  async set(credential: Credential, comment = ''): Promise<void> {
    const { name } = credential;
    const summary = summarize(credential);
    // Otherwise no one node could open them all.
    const foreign = (await this.unreadable()).filter((other) => other !== name);
    if (foreign.length > 0) throw new SetupError(wrongKey(foreign));
    const key = SealingKey.read(this.keyFile) ?? SealingKey.create(this.keyFile);
    const sealed = key.seal(name, JSON.stringify(credential));
    const row = { name, sealed, keyId: key.id, summary, comment: storable(comment), enabled: 1 };
    await this.database.use((sql) => putCredential(sql, row));
  }

  /** Seals another secret with the credentials' key. */
  async seal(label: string, secret: string): Promise<string> {
    const foreign = await this.unreadable();
    if (foreign.length > 0) throw new SetupError(wrongKey(foreign));
    return (SealingKey.read(this.keyFile) ?? SealingKey.create(this.keyFile)).seal(label, secret);
  }

  unseal(label: string, sealed: string): string | undefined {
    return SealingKey.read(this.keyFile)?.open(label, sealed);
  }

  async list(): Promise<CredentialListing[]> {
    const rows = await this.database.use(listCredentials);
    return rows.map(({ name, summary, comment, enabled }) => ({ name, summary, comment, enabled: enabled === 1 }));
  }

  async setEnabled(name: string, enabled: boolean): Promise<void> {
    if (!(await this.database.use((sql) => enableCredential(sql, name, enabled)))) throw noSuchCredential(name);
  }

  async remove(name: string): Promise<void> {
    if (!(await this.database.use((sql) => deleteCredential(sql, name)))) throw noSuchCredential(name);
  }

  /** A warning, if this node's key does not open every stored credential. */
  async keyProblem(): Promise<string | undefined> {
    const names = await this.unreadable();
    return names.length > 0 ? wrongKey(names) : undefined;
  }

  private async unreadable(): Promise<string[]> {
    const rows = await this.database.use(listCredentials);
    const keyId = rows.length > 0 ? SealingKey.read(this.keyFile)?.id : undefined;
    return rows.filter((row) => row.keyId !== keyId).map(({ name }) => name);
  }
}

function noSuchCredential(name: string): NotFoundError {
  return new NotFoundError(`There is no credential ${quote(name)}. Add it with \`essd credential set\`.`);
}

function wrongKey(names: string[]): string {
  return (
    `This node does not have the key that sealed the credentials ${names.join(', ')}. ` +
    `Copy ${KEY_FILE} from the home in which they were set, or remove them and set them again.`
  );
}

/** Refuses what could never be used. */
function summarize({ name, user, password, certificate, key }: Credential): string {
  if (!/^[\p{L}\p{N}_.@/-]{1,128}$/u.test(name)) {
    throw new ValidationError(`${quote(name)} cannot name a credential: use letters, digits and _ . @ / -.`);
  }
  if (!user && !certificate) throw new ValidationError('A credential needs a user, a certificate, or both.');
  if (user && password === '') throw new ValidationError('The password is empty. Give it on standard input.');
  if (/\p{Cc}/u.test(`${user}${password}`)) {
    throw new ValidationError('The user or the password has a line break or another control character.');
  }
  const parts = [user && `user ${user}`, (certificate ?? key) && describeCertificate(certificate, key)];
  return parts.filter(Boolean).join('; ');
}

function describeCertificate(pem: string | undefined, key: string | undefined): string {
  if (!pem || !key) throw new ValidationError('A certificate and its private key go together.');
  const certificate = readPem('certificate', () => new X509Certificate(pem));
  if (!certificate.checkPrivateKey(readPem('key', () => createPrivateKey(key)))) {
    throw new ValidationError('The key does not belong to the certificate.');
  }
  const expiry = new Date(certificate.validTo).toISOString().slice(0, 10);
  return `certificate ${subjectOf(certificate)} until ${expiry}`;
}

function readPem<T>(what: string, read: () => T): T {
  try {
    return read();
  } catch (error) {
    throw new ValidationError(`The ${what} must be in PEM form, with no passphrase (${messageOf(error)}).`);
  }
}
