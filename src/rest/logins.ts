import { timingSafeEqual } from 'node:crypto';
import type { IncomingMessage } from 'node:http';
import { LoginError, type Authenticator } from '../access/login.js';
import { formatGrant, type Principal } from '../access/roles.js';
import { csrfTokenOf, SESSION_LIFE, type Sessions } from '../access/sessions.js';
import { SECOND } from '../base/clock.js';
import { NotAllowedError } from '../base/errors.js';
import { login as loginSchema } from '../client/schemas/operations.js';
import type { Session } from '../client/types.js';
import { basicLogin, type Callers } from '../http/caller.js';
import { HttpError } from '../http/http-error.js';
import { checked, readJson } from './input.js';
import { Reply } from './route.js';

const COOKIE = 'essd_session';
/** Anyone may send one, so it must be cheap to read. */
const LONGEST_LOGIN = 10_000;

export function sessionOf({ name, grants }: Principal, token?: string): Session {
  return { user: name, roles: grants.map(formatGrant), csrfToken: token && csrfTokenOf(token) };
}

function tokenIn({ headers }: IncomingMessage): string | undefined {
  return new RegExp(`(?:^|;)\\s*${COOKIE}=([\\w-]+)`).exec(headers.cookie ?? '')?.[1];
}

function demandCsrfToken({ headers }: IncomingMessage, token: string): void {
  const [given, expected] = [Buffer.from(String(headers['x-csrf-token'])), Buffer.from(csrfTokenOf(token))];
  if (given.length === expected.length && timingSafeEqual(given, expected)) return;
  throw new NotAllowedError('The call lacks the X-CSRF-Token of its session. Reload the page.');
}

/** Who calls the REST API: a program with HTTP Basic, or the console with its cookie. */
export class Logins {
  constructor(
    private readonly authenticator: Authenticator,
    private readonly sessions: Sessions,
    private readonly callers: Callers,
  ) {}

  async principalOf(request: IncomingMessage): Promise<Principal> {
    const address = this.callers.addressOf(request);
    const [login, token] = [basicLogin(request), tokenIn(request)];
    if (login || !token) return this.authenticator.authenticate(login, address);
    const principal = await this.sessions.find(token);
    if (!principal) throw new LoginError('The session has ended. Log in again.');
    if (request.method !== 'GET' && request.method !== 'HEAD') demandCsrfToken(request, token);
    return { ...principal, address };
  }

  /** Answers for /session, which is the one route that knows of cookies. */
  async session(request: IncomingMessage, bytes: Buffer): Promise<Reply> {
    if (request.method === 'POST') {
      if (bytes.length > LONGEST_LOGIN) throw new HttpError(413, `A login has at most ${LONGEST_LOGIN} bytes.`);
      const principal = await this.authenticator.authenticate(
        checked(loginSchema, readJson(bytes, undefined), 'field'),
        this.callers.addressOf(request),
      );
      const token = await this.sessions.open(principal.name);
      return new Reply(sessionOf(principal, token), this.cookie(request, token, SESSION_LIFE), 201);
    }
    if (!['GET', 'HEAD', 'DELETE'].includes(request.method ?? ''))
      throw new HttpError(405, `/session takes GET, POST, DELETE, not ${request.method}.`);
    const [principal, token] = [await this.principalOf(request), basicLogin(request) ? undefined : tokenIn(request)];
    if (request.method !== 'DELETE') return new Reply(sessionOf(principal, token), {}, 200);
    if (token) await this.sessions.close(token);
    return new Reply(undefined, this.cookie(request, '', 0), 204);
  }

  private cookie(request: IncomingMessage, token: string, life: number): Record<string, string> {
    const secure = this.callers.isSecure(request) || this.callers.baseUrlOf(request).startsWith('https:');
    return {
      'set-cookie': `${COOKIE}=${token}; Path=/; Max-Age=${life / SECOND}; HttpOnly; SameSite=Strict${secure ? '; Secure' : ''}`,
    };
  }
}
