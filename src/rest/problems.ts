import { STATUS_CODES } from 'node:http';
import { LoginError, ThrottledError } from '../access/login.js';
import {
  ConflictError,
  EssError,
  IllegalStateError,
  NotAllowedError,
  NotFoundError,
  StaleError,
  UnavailableError,
  ValidationError,
} from '../base/errors.js';
import type { Problem } from '../client/types.js';
import { HttpError } from '../http/http-error.js';

/** The most specific first. A request in the wrong state is a 400, as it is in Oracle's API. */
const KINDS: [abstract new (...values: never[]) => EssError, number, string][] = [
  [ValidationError, 400, 'VALIDATION'],
  [ThrottledError, 429, 'THROTTLED'],
  [LoginError, 401, 'LOGIN'],
  [NotAllowedError, 403, 'NOT_ALLOWED'],
  [NotFoundError, 404, 'NOT_FOUND'],
  [ConflictError, 409, 'CONFLICT'],
  [StaleError, 412, 'STALE'],
  [IllegalStateError, 400, 'ILLEGAL_STATE'],
  [UnavailableError, 503, 'UNAVAILABLE'],
];

/** The one place where an error becomes a REST answer. Only the message of an EssError reaches the caller. */
export function problemOf(error: unknown): Problem {
  const [, usual = 500, errorCode = error instanceof HttpError ? 'HTTP' : 'INTERNAL'] =
    KINDS.find(([kind]) => error instanceof kind) ?? [];
  const status = error instanceof HttpError ? error.status : usual;
  const detail =
    error instanceof EssError ? error.message : 'The server failed to process the call. Its log has the cause.';
  return { type: 'about:blank', title: STATUS_CODES[status] ?? '', status, detail, errorCode };
}
