/** The base of every error whose message is written for a user and is safe to show to a caller. */
export class EssError extends Error {
  constructor(message: string, options?: ErrorOptions) {
    super(message, options);
    this.name = new.target.name;
  }
}

/** What the caller sent cannot be accepted. */
export class ValidationError extends EssError {}

export class NotFoundError extends EssError {}

/** The caller's roles do not cover the action. */
export class NotAllowedError extends EssError {}

/** The action is sound, but not in the request's present state. */
export class IllegalStateError extends EssError {}

/** It exists already, or others depend on it. */
export class ConflictError extends IllegalStateError {}

/** It has changed since the caller read it. */
export class StaleError extends IllegalStateError {}

/** The database is away or full. The same call may work later. */
export class UnavailableError extends EssError {}

/** The settings, the home or the database need an administrator. */
export class SetupError extends EssError {}

export function messageOf(error: unknown): string {
  if (error instanceof AggregateError && !error.message) return error.errors.map(messageOf).join('; ');
  if (error instanceof Error) return error.message || error.name;
  try {
    return String(error);
  } catch {
    return 'a value that cannot be shown as text';
  }
}

/** The `code` of a system or driver error. */
export function codeOf(error: unknown): string | undefined {
  const code = (error as { code?: unknown } | null | undefined)?.code;
  return typeof code === 'string' ? code : undefined;
}

/** Returns the error, whose message now says which part of a larger input it is about. */
export function locatedAt(place: string, error: unknown): unknown {
  if (error instanceof EssError) error.message = `${place}: ${error.message}`;
  return error;
}

export function isDiskFull(error: unknown): boolean {
  return ['ENOSPC', 'EDQUOT', 'EFBIG'].includes(codeOf(error) ?? '');
}

/** For `catch`: a file that is not there gives the fallback, and any other error stays one. */
export function ifMissing<T>(fallback: T): (error: unknown) => T {
  return (error) => {
    if (codeOf(error) !== 'ENOENT') throw error;
    return fallback;
  };
}
