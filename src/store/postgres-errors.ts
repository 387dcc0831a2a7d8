import pg from 'pg';
import type { OutageKind } from './health.js';

/** By SQLSTATE, or by its class. A statement that the server cancelled or gave up on may pass the next time. */
const OUTAGES: Record<string, OutageKind> = {
  '08': 'away',
  '25006': 'read-only',
  '25P03': 'away',
  '53': 'overloaded',
  '53100': 'full',
  '55P03': 'locked',
  '57': 'away',
  '57014': 'overloaded',
  '58': 'disk',
};
const PROTOCOL_VIOLATION = '08P01';

/**
 * An error that the server did not send is an outage only if the connection has broken. Its code or words prove nothing,
 * since the work that was lent the connection may have thrown it.
 */
export function outageOf(error: unknown, client?: pg.Client): OutageKind | undefined {
  // No connection came free in time.
  if (error instanceof Error && error.name === 'KnexTimeoutError') return 'overloaded';
  if (!(error instanceof pg.DatabaseError)) return client && isBroken(client) ? 'away' : undefined;
  const { code = '', severity, routine } = error;
  // A pooler gives this code to all its troubles. From PostgreSQL, which names a routine, it means a faulty statement.
  if (code === PROTOCOL_VIOLATION && routine && severity !== 'FATAL') return undefined;
  // These end the session whatever the code: a failed write to the server's log can come as an internal error.
  const isFatal = severity === 'FATAL' || severity === 'PANIC';
  return OUTAGES[code] ?? OUTAGES[code.slice(0, 2)] ?? (isFatal ? 'away' : undefined);
}

/** The mark by which knex's pool knows not to lend a connection again. */
const BROKEN = '__knex__disposed';

export function markBroken(client: pg.Client): void {
  Object.assign(client, { [BROKEN]: 'broken' });
}

function isBroken(client: pg.Client): boolean {
  return BROKEN in client || client.connection.stream.destroyed;
}
