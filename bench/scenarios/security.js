import { selfSigned } from '../../test/support/certificates.js';
import { seal, standalone, vouchedBy } from '../../test/support/sealing.js';
import { ADMIN } from '../../test/support/server.js';
import { submission } from '../../test/support/soap.js';
import { newStore, PARAMETERS, SUBMIT_LATER, submitRate } from '../support/essd.js';
import { CALLERS, httpPost, openConnection, sendMany } from '../support/load.js';
import { medians, now, rate } from '../support/measure.js';

const WARM_UP = 500;
const COUNT = 2000;
const body = standalone('submitRequest', submission('Nothing', PARAMETERS, { start: '2099-01-01' }));

/** Each is sealed beforehand, since the load shares the machine with the server, and is sent once, or it is a replay. */
function prepare(sender, to, count) {
  const messages = Array.from({ length: count }, () => seal(sender, to, { body }).xml);
  return (url) => sendMany(url, () => messages.pop(), count);
}

async function protectedRate({ url }, sender, to) {
  await prepare(sender, to, WARM_UP)(url);
  const send = prepare(sender, to, COUNT);
  return rate(COUNT, () => send(url));
}

/** Plain submissions go on for just as long as protected ones keep the server's thread for cryptography busy. */
async function mixedRates({ url }, to) {
  const sendProtected = prepare(ADMIN, to, COUNT);
  const connections = await Promise.all(Array.from({ length: CALLERS }, () => openConnection(url)));
  const [plain, began] = [httpPost(SUBMIT_LATER), now()];
  let [count, ended] = [0];
  const sendPlain = async (connection) => {
    for (; !ended; count++) await connection.send(plain);
    connection.close();
  };
  await Promise.all([sendProtected(url).finally(() => (ended = now())), ...connections.map(sendPlain)]);
  const seconds = (ended - began) / 1000;
  return { 'plain, beside protected': count / seconds, 'username, beside plain': COUNT / seconds };
}

export default async function security({ postgres, runs }) {
  const [own, partner] = await Promise.all([selfSigned('essd'), selfSigned('partner')]);
  const trust = [{ certificate: partner.certFile, issuers: ['www.oracle.com'], subjects: [ADMIN.user] }];
  const files = { 'essd.yaml': { security: { key: own.keyFile, certificate: own.certFile, trust } } };
  const measure = async (server) => ({
    'plain, alone': await submitRate(server),
    'username, protected': await protectedRate(server, ADMIN, own),
    'SAML, protected': await protectedRate(server, vouchedBy(partner, ADMIN.user), own),
    ...(await mixedRates(server, own)),
  });
  await medians(runs, 'a second', {
    SQLite: async () => (await newStore(undefined, files)).served(measure),
    PostgreSQL: async () => (await newStore(postgres, files)).served(measure),
  });
}
