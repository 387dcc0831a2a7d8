import type { ServerOptions } from 'node:http';
import { createServer, type Server } from 'node:https';
import { SetupError } from '../base/errors.js';
import type { Logger } from '../base/logger.js';
import type { KeyPair } from '../model/security-policies.js';
import { readAuthorities } from '../settings/files.js';
import { loadKeyring } from '../settings/keyring.js';
import type { Settings } from '../settings/schema.js';

export interface Tls extends KeyPair {
  clientCertificates: Settings['tls']['clientCertificates'];
  /** PEM. A client certificate is good if it is one of `trusted`, or if one of `authorities` signed it. */
  trusted: readonly string[];
  authorities: string[];
  logger: Logger;
}

export function createTlsServer(
  options: ServerOptions,
  { key, certificate, clientCertificates, trusted, authorities, logger }: Tls,
): Server {
  const server = createServer({
    ...options,
    key,
    cert: certificate,
    handshakeTimeout: options.headersTimeout,
    requestCert: clientCertificates !== 'none',
    // Judged below, since OpenSSL takes no certificate for itself alone unless it is self-signed.
    rejectUnauthorized: false,
    // Java sends only a certificate that chains to a name in this list.
    ca: authorities.length > 0 ? [...authorities, ...trusted] : undefined,
  });
  server.prependListener('secureConnection', (socket) => {
    const peer = socket.getPeerX509Certificate();
    const isListed = peer && trusted.includes(peer.toString()) && Date.parse(peer.validTo) > Date.now();
    if (clientCertificates !== 'required' || isListed || (authorities.length > 0 && socket.authorized)) return;
    const reason = peer
      ? `Its certificate, ${peer.subject}, has expired, or is in neither security.trust nor security.authorities.`
      : 'It sent no certificate.';
    logger.warn({ address: socket.remoteAddress, reason }, 'A TLS client was refused (tls.clientCertificates).');
    socket.destroy();
  });
  return server;
}

export function tlsOf(settings: Settings, logger: Logger): Tls | undefined {
  const { tls, trusted } = loadKeyring(settings);
  const { clientCertificates } = settings.tls;
  if (!tls && clientCertificates !== 'none')
    throw new SetupError('tls.clientCertificates needs tls.key and tls.certificate.');
  const authorities = readAuthorities(settings);
  return tls && { ...tls, clientCertificates, authorities, logger, trusted: trusted.map(({ pem }) => pem) };
}
