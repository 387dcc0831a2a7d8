import { execFile, execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { createHome } from './home.js';

/** A private CA, made with openssl. It and what it issues are `{ cert, key }` in PEM, with `certFile` and `keyFile`. */
export function createAuthority() {
  const folder = createHome();
  function make(name, ...options) {
    const [certFile, keyFile] = [join(folder, `${name}.pem`), join(folder, `${name}.key`)];
    const key = ['-newkey', 'ec', '-pkeyopt', 'ec_paramgen_curve:P-256', '-nodes', '-keyout', keyFile];
    execFileSync('openssl', ['req', '-x509', ...key, '-subj', `/CN=${name}`, '-out', certFile, ...options], {
      stdio: 'pipe',
    });
    return { certFile, keyFile, cert: readFileSync(certFile, 'utf8'), key: readFileSync(keyFile, 'utf8') };
  }
  const root = make('root');
  const signed = ['-CA', root.certFile, '-CAkey', root.keyFile, '-addext', 'basicConstraints=CA:FALSE'];
  return {
    ...root,
    issue: (name, names = 'IP:127.0.0.1') => make(name, ...signed, '-addext', `subjectAltName=${names}`),
  };
}

/** An RSA key with a self-signed certificate, in the same form. */
export async function selfSigned(name) {
  const folder = createHome();
  const [certFile, keyFile] = [join(folder, `${name}.pem`), join(folder, `${name}.key`)];
  const key = ['-newkey', 'rsa:2048', '-nodes', '-keyout', keyFile];
  const names = ['-subj', `/O=Tests, Inc./CN=${name}`, '-addext', 'subjectAltName=IP:127.0.0.1'];
  await promisify(execFile)('openssl', ['req', '-x509', ...key, ...names, '-days', '90', '-out', certFile]);
  return { certFile, keyFile, cert: readFileSync(certFile, 'utf8'), key: readFileSync(keyFile, 'utf8') };
}
