import { readFileSync, statSync } from 'node:fs';
import { dirname, join, resolve } from 'node:path';
import { keyFileOf } from '../../access/credentials.js';
import { SealingKey } from '../../access/sealing-key.js';
import { tlsOf } from '../../http/tls.js';
import { readCertificates, subjectOf } from '../../settings/files.js';
import { loadKeyring, WARNING_TIME } from '../../settings/keyring.js';
import type { Settings } from '../../settings/schema.js';
import { sqliteFile } from '../../store/open.js';
import type { Survey } from '../../store/survey.js';
import { SILENT } from '../common.js';
import { advice, problem, type Finding } from './finding.js';

// The checks of keys and certificates, and of who can read them.

/** A server can do without these: one of a bundle of CAs, and the certificate that is being replaced. */
const SPARE_CERTIFICATES = ['security.authorities', 'security.previousCertificate'];

/** A password in a URL, or the setting agent.password. */
const PASSWORD = /^[^#\n]*(:\/\/[^\s/@:]*:[^\s/@]+@|password(=|: +)[^\s#])/m;

export function checkKeys(settings: Settings): Finding[] {
  // It throws for TLS settings that do not go together.
  tlsOf(settings, SILENT);
  const authorities = readCertificates(settings.home, settings.security.authorities, 'security.authorities');
  return [
    ...loadKeyring(settings).certificates,
    ...authorities.map((certificate) => ({ setting: 'security.authorities', certificate })),
  ].flatMap(({ setting, certificate }) =>
    checkExpiry(
      `The certificate ${subjectOf(certificate)} in ${setting}`,
      Date.parse(certificate.validTo),
      'Replace it, or remove it if it is no longer used, and restart the nodes.',
      SPARE_CERTIFICATES.includes(setting) ? advice : problem,
    ),
  );
}

export function checkCredentials({ home }: Settings, { credentials }: Survey): Finding[] {
  const key = SealingKey.read(keyFileOf(home));
  const locked = credentials.filter(({ keyId }) => keyId !== key?.id).map(({ name }) => name);
  const expiring = credentials.flatMap(({ name, summary }) => {
    const [, day] = /certificate .* until (\d{4}-\d\d-\d\d)$/.exec(summary) ?? [];
    if (!day) return [];
    const mend = `Store a new one with \`essd credential set ${name}\`.`;
    return checkExpiry(`The certificate of the credential ${name}`, Date.parse(`${day}T23:59:59Z`), mend, problem);
  });
  if (locked.length === 0) return expiring;
  return [
    problem(
      `This home does not have the key that sealed the credentials ${locked.join(', ')}.`,
      'Copy data/credentials.key from the home in which they were set, or remove them and set them again.',
    ),
    ...expiring,
  ];
}

function checkExpiry(what: string, end: number, mend: string, expired: typeof problem): Finding[] {
  const [left, day] = [end - Date.now(), new Date(end).toISOString().slice(0, 10)];
  if (left >= WARNING_TIME) return [];
  return [left < 0 ? expired(`${what} expired on ${day}.`, mend) : advice(`${what} expires on ${day}.`, mend)];
}

export function checkPermissions(settings: Settings): Finding[] {
  // Windows has no such modes.
  if (process.platform === 'win32') return [];
  const { home, security, tls } = settings;
  const [yaml, data, store] = [join(home, 'essd.yaml'), join(home, 'data'), sqliteFile(settings)];
  const keys = [keyFileOf(home), security.key, security.previousKey, tls.key].flatMap((path) =>
    path === undefined ? [] : resolve(home, path),
  );
  return [
    ...[...new Set(keys)]
      .filter((key) => othersMay('read', key))
      .map((key) => problem(`The mode of the key ${key} lets every user read it.`, `Run \`chmod 600 ${key}\`.`)),
    othersMay('read', yaml) &&
      PASSWORD.test(readFileSync(yaml, 'utf8')) &&
      advice(`${yaml} holds a password, and its mode lets every user read it.`, `Run \`chmod o-r ${yaml}\`.`),
    store !== undefined &&
      othersMay('enter', dirname(store)) &&
      othersMay('read', store) &&
      advice(`The modes of ${store} and its folder let every user read it.`, `Run \`chmod o-r ${store}*\`.`),
    statSync(data, { throwIfNoEntry: false })?.uid === 0 &&
      advice(
        `${data} belongs to root. If the server runs as root, so do its jobs.`,
        'Give the home to a user of its own, and run the server as that user.',
      ),
  ].filter((finding) => finding !== false);
}

/** A group may well be meant to share a key, so only the mode's last digit counts. */
function othersMay(action: 'read' | 'enter', path: string): boolean {
  const mode = statSync(path, { throwIfNoEntry: false })?.mode ?? 0;
  return (mode & (action === 'read' ? 0o4 : 0o1)) !== 0;
}
