import { makeReady } from '../../model/lifecycle/move.js';
import type { Request } from '../../model/request.js';
import { firstInLine, linesAt, type LockWait } from '../../store/locks.js';
import { findRequests, lockRequests } from '../../store/request-reads.js';
import type { Work } from '../work.js';
import type { LockTable } from './table.js';

/** Mostly one waiter gets through and the next does not. If all do, they are read in ever larger pages. */
const FIRST_PAGE = 2;
const LARGEST_PAGE = 500;

/**
 * Hands freed locks to those that wait for them. It reads a line only as far as it moves, so a long one costs nothing.
 *
 * A blocked request holds up nobody at first. Once a lock that it waits for has come free and it still cannot go, it
 * reserves all that it needs, and later requests stop overtaking it. A key has one reservation, which an older request
 * may take over, so the oldest always gets through.
 */
export class Waker {
  /** The keys to look at, and whether something on each came free. */
  private readonly keys = new Map<string, boolean>();
  private readonly granted: Request[] = [];
  private readonly movedUnderLock: Request[] = [];
  /** Something came free on the key that is being looked at, and nobody has got it yet. */
  private mayReserve = false;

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
    await this.flush();
    for (const [key, wasFreed] of this.keys) {
      this.keys.delete(key);
      this.mayReserve = wasFreed;
      await this.serveReserver(key);
      await this.serveLines(key);
    }
    return this.movedUnderLock;
  }

  private async serveReserver(key: string): Promise<void> {
    const { reservation } = await this.table.on(key);
    const [reserver] = reservation ? await lockRequests(this.work.sql, [reservation.requestId]) : [];
    if (reserver?.state !== 'BLOCKED' || (await this.table.obstacles(reserver)).length > 0) return;
    await this.grant(reserver);
    await this.flush();
  }

  /** All lines together, by priority and then by age, so that none is starved by another. */
  private async serveLines(key: string): Promise<void> {
    const { sql } = this.work;
    const moving = new Set(await linesAt(sql, key));
    for (let page = FIRST_PAGE; moving.size > 0; page = Math.min(page * 4, LARGEST_PAGE)) {
      const waits: LockWait[] = [];
      for (const line of moving) {
        const found = await firstInLine(sql, key, line, page);
        if (found.length === 0) moving.delete(line);
        waits.push(...found);
      }
      const waiters = await this.waitersOf(waits);
      waits.sort((one, other) => other.priority - one.priority || one.requestId - other.requestId);
      for (const { requestId, line } of waits) {
        const waiter = waiters.get(requestId);
        // One that was held and released in a single commit has left its place behind.
        if (waiter?.state !== 'BLOCKED') this.table.unpark(requestId);
        else if (moving.has(line) && !(await this.serve(waiter, key))) moving.delete(line);
      }
      await this.flush();
    }
  }

  private async waitersOf(waits: readonly LockWait[]): Promise<Map<number, Request>> {
    const ids = waits.map(({ requestId }) => requestId);
    const waiters = ids.length > 0 ? await lockRequests(this.work.sql, ids) : [];
    return new Map(waiters.map((waiter) => [waiter.id, waiter]));
  }

  /** Tells whether the waiter has left its line: with its locks, or to wait at another key. */
  private async serve(waiter: Request, key: string): Promise<boolean> {
    const found = await this.table.obstacles(waiter);
    const staysHere = found.some(({ need }) => need.key === key);
    if (!found[0]) await this.grant(waiter);
    else if (!staysHere) {
      if (await this.table.park(waiter, found[0].need)) this.movedUnderLock.push(waiter);
      await this.reserve(waiter);
    } else if (this.mayReserve) await this.reserve(waiter);
    return !staysHere;
  }

  private async grant(request: Request): Promise<void> {
    await this.unreserve(request);
    await this.table.claim(request, 'held');
    this.table.unpark(request.id);
    this.granted.push(request);
    this.mayReserve = false;
  }

  private async reserve(request: Request): Promise<void> {
    const rivals = await this.table.reservers(request);
    if (rivals.some((id) => id <= request.id)) return;
    for (const rival of rivals.length > 0 ? await findRequests(this.work.sql, rivals) : []) await this.unreserve(rival);
    await this.table.claim(request, 'reserved');
  }

  private async unreserve(request: Request): Promise<void> {
    for (const key of await this.table.drop(request, ({ status }) => status === 'reserved')) this.lookAt(key);
  }

  private async flush(): Promise<void> {
    await this.table.flush();
    await this.work.apply(this.granted.splice(0), makeReady);
  }
}
