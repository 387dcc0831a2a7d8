import { randomUUID } from 'node:crypto';

/** A W3C `traceparent` header, if it is one. As the standard asks, a malformed one is ignored. */
export function readTraceparent(header: string | string[] | undefined): string | undefined {
  return typeof header === 'string' &&
    /^(?!ff)[\da-f]{2}-(?!0{32})[\da-f]{32}-(?!0{16})[\da-f]{16}-[\da-f]{2}$/.test(header)
    ? header
    : undefined;
}

export function traceHeaders(traceparent: string | null | undefined): Record<string, string> {
  return traceparent ? { traceparent } : {};
}

/** A UUID of version 7. It starts with the time, so the index over them grows only at its end. */
export function newEcid(now: number): string {
  const time = now.toString(16).padStart(12, '0');
  return `${time.slice(0, 8)}-${time.slice(8)}-7${randomUUID().slice(15)}`;
}
