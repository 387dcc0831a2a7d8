import { X509Certificate } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { resolve } from 'node:path';
import { decodeText, evidentEncoding } from '../base/charset.js';
import { codeOf, messageOf, SetupError } from '../base/errors.js';
import type { Settings } from './schema.js';

// Files that a setting or a flag names.

function readBytes(path: string, namedBy: string): Buffer {
  try {
    return readFileSync(path);
  } catch (error) {
    const reason = codeOf(error) === 'ENOENT' ? 'there is no such file' : messageOf(error);
    throw new SetupError(`Cannot read ${path} (${namedBy}): ${reason}.`);
  }
}

/** A key or certificates as PEM that OpenSSL takes, however the file was saved or pasted. */
export function readPemFile(path: string, namedBy: string): string {
  const bytes = readBytes(path, namedBy);
  // What stands between the blocks may be in any code page, and means nothing.
  const text = /^utf-(16|32)/.test(evidentEncoding(bytes) ?? '') ? decodeText(bytes) : bytes.toString();
  if (/-----BEGIN (?!PKCS7)/.test(text)) return text.replace(/\s*[\r\n]\s*/g, '\n').trim() + '\n';
  try {
    // DER is what Windows and keytool export unless they are told otherwise.
    return String(new X509Certificate(bytes));
  } catch {
    throw new SetupError(
      `${path} (${namedBy}) is not in PEM form. Convert a .pfx or .p12 file with \`openssl pkcs12 -nodes\`, ` +
        'and a .p7b file with `openssl pkcs7 -print_certs`.',
    );
  }
}

/** Every certificate in the PEM files, whose paths start from the home. */
export function readCertificates(home: string, paths: readonly string[], namedBy: string): X509Certificate[] {
  return paths.flatMap((name) => {
    const path = resolve(home, name);
    const blocks = readPemFile(path, namedBy).match(/-----BEGIN CERTIFICATE-----[^-]+-----END CERTIFICATE-----/g);
    if (!blocks) throw new SetupError(`${path} (${namedBy}) holds no certificate in PEM form.`);
    try {
      return blocks.map((block) => new X509Certificate(block));
    } catch (error) {
      throw new SetupError(`${path} (${namedBy}) holds a damaged certificate: ${messageOf(error)}.`);
    }
  });
}

/** The private CAs of the settings, as PEM. */
export function readAuthorities({ home, security }: Pick<Settings, 'home' | 'security'>): string[] {
  return readCertificates(home, security.authorities, 'security.authorities').map(String);
}

/** On one line, for a message. */
export function subjectOf({ subject }: X509Certificate): string {
  return subject.replaceAll('\n', ', ');
}
