import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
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
