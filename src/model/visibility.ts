import { NotFoundError } from '../base/errors.js';
import type { Request } from './request.js';

// What callers get to see of requests.

export function noSuchRequest(id: number | string): NotFoundError {
  return new NotFoundError(`There is no request ${id}.`);
}

/** A deleted request is still stored, until it is purged. */
export function isVisible(request: Request | undefined): request is Request {
  return request !== undefined && request.deletedAt === null;
}

/** The request that was looked up by `id`. A deleted one gets the same refusal as one that never was. */
export function visible(request: Request | undefined, id: number): Request {
  if (!isVisible(request)) throw noSuchRequest(id);
  return request;
}

/** The handle is the authority to report for an attempt, so only that attempt's job may have it. */
export function withoutHandle(request: Request): Request {
  return { ...request, handle: null };
}
