import { Users } from '#essd/access/users.js';
import { systemClock } from '#essd/base/clock.js';
import { selfSigned } from './certificates.js';
import { OPERATOR, startEmbedded } from './embedded.js';
import { createHome, moduleJob } from './home.js';

// Servers with keys, for the tests of WS-Security.

export const X509 = 'wss10_x509_token_with_message_protection';
export const USERNAME = 'wss11_username_token_with_message_protection';
export const SAML = 'wss11_saml_token_with_message_protection';
export const EITHER = 'wss11_saml_or_username_token_with_message_protection';

export const SOA = { user: 'soa', password: 'soa & Grüße' };
export const ISSUER = 'www.oracle.com';

export async function createKeys(...names) {
  return Object.fromEntries(await Promise.all(names.map(async (name) => [name, await selfSigned(name)])));
}

export const keySettings = ({ keyFile, certFile }) => ({ key: keyFile, certificate: certFile });

/** An entry of `security.trust`: the certificate is the user soa, and may vouch for users whose names begin so. */
export const trusting = ({ certFile }) => ({
  certificate: certFile,
  user: SOA.user,
  issuers: [ISSUER],
  subjects: ['soa*'],
});

/**
 * An embedded server on the real clock, with the job Quick, and with soa as a submitter and as a stored credential.
 * `settings` is its essd.yaml. The caller stops it.
 */
export async function startSecured(settings, files, options) {
  const quick = moduleJob('Quick', 'export function execute() {}', { SYS_EXT_lightweight: true });
  const home = createHome({ 'essd.yaml': settings, ...quick, ...files });
  const server = await startEmbedded(home, { clock: systemClock, ...options });
  const { database, credentials } = server.core;
  const users = new Users(database);
  // A second node finds them there.
  if (!(await users.list()).some(({ name }) => name === SOA.user)) {
    await users.add(SOA.user, SOA.password, [{ role: 'submitter' }]);
    await credentials.set({ name: 'soa', ...SOA });
  }
  const count = async (table) =>
    Number((await database.use((sql) => sql.prepared(`SELECT count(*) FROM ${table}`)))[0][0]);
  return {
    ...server,
    home,
    /** How many requests and callbacks there are. */
    stored: async () => (await count('requests')) + (await count('callbacks')),
    trail: (filter) => server.runtime.audit.list(OPERATOR, { limit: 100, ...filter }),
  };
}
