import type { Connection } from './connection.js';
import type { AuditEntry, Callback, Cluster, Overview, Session } from './types.js';

/** What concerns the whole scheduler. */
export class Operations {
  constructor(private readonly connection: Connection) {}

  whoAmI(): Promise<Session> {
    return this.connection.json('GET', '/session');
  }

  overview(query: { hours?: number; stretches?: number } = {}): Promise<Overview> {
    return this.connection.json('GET', '/overview', { query });
  }

  nodes(): Promise<Cluster> {
    return this.connection.json('GET', '/nodes');
  }

  /** Stops the starting of jobs, on one node or on all. */
  pause(node?: string): Promise<Cluster> {
    return this.connection.json('POST', '/dispatch/pause', { body: { node } });
  }

  resume(node?: string): Promise<Cluster> {
    return this.connection.json('POST', '/dispatch/resume', { body: { node } });
  }

  undeliverableCallbacks(): Promise<Callback[]> {
    return this.connection.items('/callbacks');
  }

  resendCallback(id: number): Promise<void> {
    return this.connection.done('POST', `/callbacks/${id}/resend`);
  }

  /** Removes an undeliverable callback for good. */
  discardCallback(id: number): Promise<void> {
    return this.connection.done('DELETE', `/callbacks/${id}`);
  }

  /** Newest first. */
  audit(query: { actor?: string; refused?: boolean; before?: number; limit?: number } = {}): Promise<AuditEntry[]> {
    return this.connection.items('/audit', { query });
  }
}
