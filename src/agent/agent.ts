import { hash, timingSafeEqual } from 'node:crypto';
import type { IncomingMessage, ServerResponse } from 'node:http';
import { z } from 'zod';
import { Throttle } from '../access/throttle.js';
import { HOUR, SECOND, systemClock } from '../base/clock.js';
import { EssError, NotAllowedError, NotFoundError, SetupError, ValidationError } from '../base/errors.js';
import type { Logger } from '../base/logger.js';
import { readBody } from '../http/body.js';
import { BASIC_CHALLENGE, basicLogin, hostAndPort } from '../http/caller.js';
import { HttpError } from '../http/http-error.js';
import { Listener } from '../http/listener.js';
import { tlsOf } from '../http/tls.js';
import { AGENT_PATH, answer, order, POLL_SECONDS } from '../jobs/remote/protocol.js';
import type { Settings } from '../settings/schema.js';
import { JobHost } from './host.js';

const ROUTE = new RegExp(`^${AGENT_PATH}/jobs/([0-9a-f]{32})(?:/(answer|stop|files)(?:/(\\d+))?)?(?:\\?from=(\\d+))?$`);
const stopOrder = z.object({ reason: z.enum(['cancel', 'timeout']) });

/** Hosts jobs for servers elsewhere. It has no database, and knows of no server. */
export async function startAgent(settings: Settings, logger: Logger): Promise<{ url: string; stop(): Promise<void> }> {
  const admit = loginCheck(settings.agent);
  const [host, tls] = [new JobHost(settings, logger), tlsOf(settings, logger)];
  const listener = new Listener(settings.limits, tls);
  const port = await listener.listen(settings.host, settings.agent.port);
  listener.handler = (request, response) => {
    if (request.url === '/healthz') return void response.end('ok\n');
    const serve = async (): Promise<void> => {
      admit(request);
      response.end(await perform(host, request, response, await readBody(request, settings.limits.messageBytes)));
    };
    serve().catch((error: unknown) => refuse(response, error, logger));
  };
  host.sweep();
  const sweeper = setInterval(() => host.sweep(), HOUR);
  return {
    url: `${tls ? 'https' : 'http'}://${hostAndPort(settings.host, port)}`,
    async stop() {
      clearInterval(sweeper);
      await host.stop();
      await listener.close();
    },
  };
}

function loginCheck({ user, password }: Settings['agent']): (request: IncomingMessage) => void {
  if (!password)
    throw new SetupError(
      'An agent needs a password. Set ESSD_AGENT_PASSWORD, and store the same on the server with `essd credential set`.',
    );
  const digest = (name = '', secret = ''): Buffer => hash('sha256', JSON.stringify([name, secret]), 'buffer');
  const throttle = new Throttle(systemClock, 20, SECOND);
  return (request) => {
    const [login, address = ''] = [basicLogin(request), request.socket.remoteAddress];
    if (throttle.wait(address) > 0) throw new HttpError(429, 'Too many logins from this address have failed.');
    if (timingSafeEqual(digest(login?.user, login?.password), digest(user, password))) return;
    throttle.charge(address);
    throw new HttpError(
      401,
      'The user name or the password is wrong. Check the credential that SYS_EXT_jndiCSFKey names.',
    );
  };
}

async function perform(
  host: JobHost,
  { method, url = '' }: IncomingMessage,
  response: ServerResponse,
  bytes: Buffer,
): Promise<string | Buffer | void> {
  const [, key, action = '', part, from = '0'] = ROUTE.exec(url) ?? [];
  switch (key && `${method} ${action}`.trim()) {
    case 'PUT':
      return host.start(key as string, read(order, bytes));
    case 'GET': {
      const done = new AbortController();
      const timer = setTimeout(() => done.abort(), POLL_SECONDS * SECOND);
      response.once('close', () => done.abort());
      return JSON.stringify(
        await host
          .find(key as string)
          .journal.news(Number(from), done.signal)
          .finally(() => clearTimeout(timer)),
      );
    }
    case 'GET files':
      return host.find(key as string).journal.part(Number(part));
    case 'POST answer':
      return host.find(key as string).run?.hear(read(answer, bytes));
    case 'POST stop':
      return host.find(key as string).run?.stop(read(stopOrder, bytes).reason);
    case 'DELETE':
      return host.forget(key as string);
    default:
      throw new NotFoundError('This is an essd agent. Only an essd server has anything to say to it.');
  }
}

function read<T>(schema: z.ZodType<T>, bytes: Buffer): T {
  try {
    return schema.parse(JSON.parse(String(bytes)));
  } catch {
    throw new ValidationError('The agent cannot read this message. Run the same version of essd on both sides.');
  }
}

function refuse(response: ServerResponse, error: unknown, logger: Logger): void {
  const status =
    error instanceof HttpError
      ? error.status
      : error instanceof NotAllowedError
        ? 403
        : error instanceof NotFoundError
          ? 404
          : error instanceof EssError
            ? 400
            : 500;
  if (error instanceof EssError)
    logger.warn({ address: response.socket?.remoteAddress, reason: error.message }, 'A call was refused.');
  else logger.error({ err: error }, 'A call failed.');
  const headers = {
    'content-type': 'text/plain; charset=utf-8',
    ...(status === 401 && { 'www-authenticate': BASIC_CHALLENGE }),
  };
  response
    .writeHead(status, headers)
    .end(error instanceof EssError ? error.message : 'The agent failed. Its log has the cause.');
}
