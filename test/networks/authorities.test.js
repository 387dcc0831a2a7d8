import { once } from 'node:events';
import { createServer } from 'node:https';
import { SMTPServer } from 'smtp-server';
import { expect, onTestFinished, test } from 'vitest';
import { createAuthority } from '../support/certificates.js';
import { createHome } from '../support/home.js';
import { quickJob } from '../support/operator.js';
import { startReceiver } from '../support/receiver.js';
import { serve } from '../support/server.js';
import { requestParameters, submission } from '../support/soap.js';

const [extra, listed] = [createAuthority(), createAuthority()];

test.for([
  ['alone', []],
  ['beside security.authorities', [listed]],
])('NODE_EXTRA_CA_CERTS counts for mail and HTTP, %s', async ([, authorities]) => {
  const smtp = new SMTPServer({
    ...extra.issue('mail'),
    authOptional: true,
    disableReverseLookup: true,
    onData: (stream, _session, done) => stream.on('end', done).resume(),
  }).on('error', () => undefined);
  await once(smtp.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => new Promise((resolve) => smtp.close(resolve)));
  const settings = {
    mail: { host: '127.0.0.1', port: smtp.server.address().port, domains: ['example.test'] },
    security: { authorities: authorities.map(({ certFile }) => certFile) },
  };
  const { client } = await serve(createHome({ 'essd.yaml': settings, ...quickJob('Quick') }), {
    env: { NODE_EXTRA_CA_CERTS: extra.certFile },
  });
  const actions = [{ actionName: 'mail', arguments: ['ops@example.test'] }];
  for (const authority of [extra, ...authorities]) {
    const { url } = await startReceiver({ create: (handler) => createServer(authority.issue('hook'), handler) });
    actions.push({ actionName: 'webhook', arguments: [url] });
  }
  const { requestParametersReturn } = await client.call('addPPActions', {
    requestParameters: requestParameters(),
    postProcessActions: actions.map((action) => ({ ...action, actionOrder: 1, onSuccess: true, onWarning: true })),
  });
  const fields = { ...submission('Quick'), requestParameters: requestParametersReturn };
  const { state, errorWarningMessage } = await client.until((await client.call('submitRequest', fields)).requestId);
  expect(state, errorWarningMessage).toBe('SUCCEEDED');
});
