import { createCipheriv, createDecipheriv, hash, randomBytes } from 'node:crypto';
import { existsSync, linkSync, mkdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { dirname } from 'node:path';
import { codeOf, SetupError } from '../base/errors.js';

const CIPHER = 'aes-256-gcm';
const [KEY_BYTES, IV_BYTES, TAG_BYTES] = [32, 12, 16];

/** Encrypts secrets for the database. It lives in a file, so that a copy of the database alone gives nothing away. */
export class SealingKey {
  readonly id: string;

  private constructor(private readonly key: Buffer) {
    this.id = hash('sha256', Buffer.concat([Buffer.from('essd key id'), key])).slice(0, 16);
  }

  static read(file: string): SealingKey | undefined {
    if (!existsSync(file)) return undefined;
    const key = Buffer.from(readFileSync(file, 'utf8'), 'base64');
    if (key.length !== KEY_BYTES)
      throw new SetupError(`${file} is damaged: it must hold ${KEY_BYTES} bytes in base64.`);
    return new SealingKey(key);
  }

  /** The file appears whole or not at all, and of two processes that race here both get the same key. */
  static create(file: string): SealingKey {
    const draft = `${file}.${process.pid}`;
    mkdirSync(dirname(file), { recursive: true, mode: 0o700 });
    writeFileSync(draft, `${randomBytes(KEY_BYTES).toString('base64')}\n`, { mode: 0o600, flush: true });
    try {
      linkSync(draft, file);
    } catch (error) {
      if (codeOf(error) !== 'EEXIST') throw error;
    } finally {
      rmSync(draft);
    }
    return SealingKey.read(file) as SealingKey;
  }

  /** The result opens only under the same label, so that a sealed value cannot be moved to another row. */
  seal(label: string, text: string): string {
    const iv = randomBytes(IV_BYTES);
    const cipher = createCipheriv(CIPHER, this.key, iv).setAAD(Buffer.from(label));
    const content = Buffer.concat([cipher.update(text, 'utf8'), cipher.final()]);
    return Buffer.concat([iv, cipher.getAuthTag(), content]).toString('base64');
  }

  /** Nothing, if the value was changed or sealed with another key or label. */
  open(label: string, sealed: string): string | undefined {
    const bytes = Buffer.from(sealed, 'base64');
    try {
      const decipher = createDecipheriv(CIPHER, this.key, bytes.subarray(0, IV_BYTES), { authTagLength: TAG_BYTES });
      decipher.setAAD(Buffer.from(label)).setAuthTag(bytes.subarray(IV_BYTES, IV_BYTES + TAG_BYTES));
      return Buffer.concat([decipher.update(bytes.subarray(IV_BYTES + TAG_BYTES)), decipher.final()]).toString();
    } catch {
      return undefined;
    }
  }
}
