import { randomUUID } from 'node:crypto';

/** A W3C trace context. */
export interface Trace {
  traceparent?: string | null;
  tracestate?: string | null;
}

type Header = string | string[] | undefined;

const TRACEPARENT = /^(?!ff)[\da-f]{2}-(?!0{32})[\da-f]{32}-(?!0{16})[\da-f]{16}-[\da-f]{2}$/;
/** What the standard asks everyone to pass on. */
const LONGEST_TRACESTATE = 512;

/** As the standard asks, a malformed header is ignored, and so is a `tracestate` with no `traceparent`. */
export function readTrace(traceparent: Header, tracestate: Header): { traceparent?: string; tracestate?: string } {
  if (typeof traceparent !== 'string' || !TRACEPARENT.test(traceparent)) return {};
  if (typeof tracestate !== 'string' || !/^[\t -~]+$/.test(tracestate)) return { traceparent };
  // Only whole entries are dropped, and the last are the oldest.
  const end = `${tracestate},`.lastIndexOf(',', LONGEST_TRACESTATE);
  return { traceparent, tracestate: end > 0 ? tracestate.slice(0, end) : undefined };
}

export function traceHeaders({ traceparent, tracestate }: Trace = {}): Record<string, string> {
  return traceparent ? { traceparent, ...(tracestate && { tracestate }) } : {};
}

/** A UUID of version 7. It starts with the time, so the index over them grows only at its end. */
export function newEcid(now: number): string {
  const time = now.toString(16).padStart(12, '0');
  return `${time.slice(0, 8)}-${time.slice(8)}-7${randomUUID().slice(15)}`;
}
