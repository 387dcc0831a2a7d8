import type { RequestListener } from 'node:http';
import express from 'express';
import { Authenticator } from '../access/login.js';
import { Callers } from '../http/caller.js';
import { documents, SERVICE_PATHS } from '../soap/documents.js';
import { soapEndpoint } from '../soap/endpoint.js';
import { JOB_CALLBACK_PATH, jobCallbacks } from '../soap/job-callbacks.js';
import { essWebService } from '../soap/service.js';
import type { Parts } from './parts.js';
import { noteMessage } from '../store/replays.js';

/** `whyNotReady` resolves with nothing while the node should be sent calls. */
export async function createRoutes(
  { core, runtime, reach, keyring, cryptographer }: Parts,
  whyNotReady: () => Promise<string | undefined>,
): Promise<RequestListener> {
  const { settings, clock, logger, database } = core;
  const callers = new Callers(settings);
  const door = {
    settings,
    clock,
    logger,
    callers,
    authenticator: new Authenticator(database, clock, settings.security.anonymous, core.credentials),
    keyring,
    cryptographer,
    audit: runtime.audit,
    isNew: (fingerprint: string, until: number) => core.ledger.run(({ sql }) => noteMessage(sql, fingerprint, until)),
  };
  const service = soapEndpoint(door, await essWebService(runtime, reach, settings));
  const soapRoutes = new Map<string, typeof service>(SERVICE_PATHS.map((path) => [path, service]));
  soapRoutes.set(JOB_CALLBACK_PATH, soapEndpoint(door, jobCallbacks(runtime, settings.security)));

  const app = express().disable('x-powered-by').set('env', 'production');
  const inForce = {
    policy: settings.security.policy,
    suite: settings.security.suite,
    certificate: keyring.own[0]?.certificate,
  };
  for (const path of SERVICE_PATHS) app.get(path, documents(path, callers, inForce));
  app.get('/healthz', (_request, response) => void response.type('text/plain').send('ok\n'));
  app.get('/readyz', async (_request, response) => {
    const reason = await whyNotReady();
    response
      .status(reason ? 503 : 200)
      .type('text/plain')
      .send(`${reason ?? 'ready'}\n`);
  });
  app.use(
    (_request, response) =>
      void response
        .status(404)
        .type('text/plain')
        .send(`Nothing is here. The service is at ${SERVICE_PATHS[0]}?WSDL\n`),
  );

  // SOAP is mounted ahead of express, whose routing alone costs more than the rest of a call.
  return (request, response) => {
    const soap = request.method === 'POST' && soapRoutes.get(pathOf(request.url ?? ''));
    if (soap) soap(request, response).catch(() => response.destroy());
    else app(request, response);
  };
}

function pathOf(url: string): string {
  return url.replace(/^https?:\/\/[^/]*|\/?(\?.*)?$/g, '').toLowerCase();
}
