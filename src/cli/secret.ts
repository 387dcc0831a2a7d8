import { createInterface } from 'node:readline/promises';
import { Writable } from 'node:stream';
import { buffer } from 'node:stream/consumers';
import { decodeText } from '../base/charset.js';
import { ValidationError } from '../base/errors.js';
import { withoutLineEnd } from '../base/text.js';

/** Reads a password from standard input, without echo on a terminal. As a flag it would show in the process list. */
export async function readSecret(): Promise<string> {
  if (!process.stdin.isTTY) return secretIn(await buffer(process.stdin));
  process.stderr.write('Password: ');
  const muted = new Writable({ write: (_chunk, _encoding, done) => done() });
  const terminal = createInterface({ input: process.stdin, output: muted, terminal: true });
  try {
    return await terminal.question('');
  } finally {
    terminal.close();
    process.stderr.write('\n');
  }
}

/** A password that is stored wrongly shows only later, as a login that fails. */
export function secretIn(bytes: Buffer): string {
  // PowerShell adds a byte-order mark and a line end of its own to those of a file.
  const secret = withoutLineEnd(decoded(bytes)).replace(/^\uFEFF+/, '');
  if (/[\r\n\0]/.test(secret))
    throw new ValidationError('The password has a line break or another control character. Give it as one line.');
  // In cmd.exe, `echo secret | essd` sends the space before the bar.
  if (secret !== secret.trim()) console.error('The password starts or ends with a space, which is kept.');
  return secret;
}

function decoded(bytes: Buffer): string {
  try {
    return decodeText(bytes);
  } catch {
    throw new ValidationError('The password is not valid UTF-8. Send it as UTF-8: in cmd.exe, run chcp 65001 first.');
  }
}
