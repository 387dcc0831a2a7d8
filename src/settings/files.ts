import { X509Certificate } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { resolve } from 'node:path';
import { codeOf, messageOf, SetupError } from '../model/errors.js';

// Files that a setting or a flag names.

export function readNamedFile(path: string, namedBy: string): string {
  try {
    return readFileSync(path, 'utf8').replace(/^\uFEFF/, '');
  } catch (error) {
    const reason = codeOf(error) === 'ENOENT' ? 'there is no such file' : messageOf(error);
    throw new SetupError(`Cannot read ${path} (${namedBy}): ${reason}.`);
  }
}

/** Every certificate in the PEM files, whose paths start from the home. */
export function readCertificates(home: string, paths: readonly string[], namedBy: string): X509Certificate[] {
  return paths.flatMap((name) => {
    const path = resolve(home, name);
    const blocks = readNamedFile(path, namedBy).match(/-----BEGIN CERTIFICATE-----[^-]+-----END CERTIFICATE-----/g);
    if (!blocks) throw new SetupError(`${path} (${namedBy}) holds no certificate in PEM form.`);
    try {
      return blocks.map((block) => new X509Certificate(block));
    } catch (error) {
      throw new SetupError(`${path} (${namedBy}) holds a damaged certificate: ${messageOf(error)}.`);
    }
  });
}

/** On one line, for a message. */
export function subjectOf({ subject }: X509Certificate): string {
  return subject.replaceAll('\n', ', ');
}
