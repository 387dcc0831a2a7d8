import { makeReady } from '../../model/lifecycle/move.js';
import type { Request } from '../../model/request.js';
import { firstInLine, lineAfter } from '../../store/locks.js';
import { findRequests, lockRequests } from '../../store/request-reads.js';
import type { Work } from '../work.js';
import type { LockTable } from './table.js';

/**
 * Hands freed locks to those that wait for them. It looks only at the heads of the lines, so a long line costs nothing.
 *
 * A blocked request holds up nobody at first. Once a lock that it waits for has come free and it still cannot go, it
 * reserves all that it needs, and later requests stop overtaking it. A key has one reservation, which an older request
 * may take over, so the oldest always gets through.
 */
export class Waker {
  /** The keys to look at, and whether something on each came free. */
  private readonly keys = new Map<string, boolean>();
  private readonly movedUnderLock: Request[] = [];

  constructor(
    private readonly work: Work,
    private readonly table: LockTable,
  ) {}

  freed(key: string): void {
    this.keys.set(key, true);
  }

  lookAt(key: string): void {
    if (!this.keys.has(key)) this.keys.set(key, false);
  }

  /** Returns the requests under a lock that now wait for another key, since they may have closed a circle. */
  async run(): Promise<Request[]> {
    for (const [key, wasFreed] of this.keys) {
      this.keys.delete(key);
      await this.wake(key, wasFreed);
    }
    await this.table.flush();
    return this.movedUnderLock;
  }

  private async wake(key: string, wasFreed: boolean): Promise<void> {
    const { sql } = this.work;
    const reserved = (await this.table.on(key)).find(({ status }) => status === 'reserved');
    const reserver = reserved && (await this.waiter(reserved.requestId));
    let granted = Boolean(reserver && (await this.table.obstacles(reserver)).length === 0);
    if (reserver && granted) await this.grant(reserver);
    await this.table.flush();
    // The lines of trees that hold locks come first: the sooner those end, the sooner more comes free.
    for (let line: string | undefined = ''; line !== undefined;) {
      line = await lineAfter(sql, key, line);
      granted = (await this.serve(key, line ?? '', wasFreed && !granted)) || granted;
    }
  }

  /** Tells whether anyone got through. */
  private async serve(key: string, line: string, mayReserve: boolean): Promise<boolean> {
    let granted = false;
    for (let id; (id = await firstInLine(this.work.sql, key, line)) !== undefined; await this.table.flush()) {
      const waiter = await this.waiter(id);
      if (!waiter) continue;
      const found = await this.table.obstacles(waiter);
      if (!found[0]) {
        await this.grant(waiter);
        granted = true;
      } else if (found.some(({ need }) => need.key === key)) {
        if (mayReserve && !granted) await this.reserve(waiter);
        break;
      } else {
        if (await this.table.park(waiter, found[0].need)) this.movedUnderLock.push(waiter);
        await this.reserve(waiter);
      }
    }
    return granted;
  }

  /** One that was held and released in a single commit has left its place behind. */
  private async waiter(id: number): Promise<Request | undefined> {
    const [request] = await lockRequests(this.work.sql, [id]);
    if (request?.state === 'BLOCKED') return request;
    this.table.unpark(id);
    return undefined;
  }

  private async grant(request: Request): Promise<void> {
    await this.unreserve(request);
    await this.table.claim(request, 'held');
    this.table.unpark(request.id);
    await this.work.apply([request], makeReady);
  }

  private async reserve(request: Request): Promise<void> {
    const rivals = (await this.table.around(request))
      .filter(({ status }) => status === 'reserved')
      .map(({ requestId }) => requestId);
    if (rivals.some((id) => id <= request.id)) return;
    for (const rival of rivals.length > 0 ? await findRequests(this.work.sql, rivals) : []) await this.unreserve(rival);
    await this.table.claim(request, 'reserved');
  }

  private async unreserve(request: Request): Promise<void> {
    for (const key of await this.table.drop(request, ({ status }) => status === 'reserved')) this.lookAt(key);
  }
}
