import { readFileSync } from 'node:fs';
import tls from 'node:tls';

/**
 * The `ca` option of a TLS connection that also trusts the private CAs in `added`. That option replaces all that Node.js
 * would trust by itself, so the list has to repeat it. With nothing to add there is no list.
 */
export function authoritiesWith(added: readonly string[]): string[] | undefined {
  return added.length > 0 ? [...usualAuthorities(), ...added] : undefined;
}

function usualAuthorities(): string[] {
  // Node.js has this from 22.15 on.
  const { getCACertificates } = tls as { getCACertificates?: () => string[] };
  return getCACertificates?.() ?? [...tls.rootCertificates, ...extraAuthorities()];
}

function extraAuthorities(): string[] {
  const file = process.env.NODE_EXTRA_CA_CERTS;
  try {
    return file ? [readFileSync(file, 'utf8')] : [];
  } catch {
    // Node.js has warned of it at its start, and goes on without the file too.
    return [];
  }
}
