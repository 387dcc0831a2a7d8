import { SECOND } from '../../base/clock.js';
import { assignmentFor, assignmentOf, dutiesOf, openShift, queueOf } from '../../metadata/assignments.js';
import type { Workshift } from '../../metadata/definitions.js';
import type { Snapshot } from '../../metadata/snapshot.js';
import type { Lane, Request } from '../../model/request.js';
import type { Sql } from '../../store/database.js';
import { ALL_NODES } from '../../store/nodes.js';
import { countUnderWay, hasQueued, liveRoutings, lockQueued, lockRequests } from '../../store/request-reads.js';
import type { Work } from '../commit/transaction.js';
import type { Core } from '../core.js';

/** An assignment whose requests this node may take now. '' is for those that have none. */
interface Opening {
  id: string;
  shift: Partial<Workshift>;
}

const UNASSIGNED: Opening[] = [{ id: '', shift: {} }];

const queuesOf = ({ id }: Opening): string[] => (id === '' ? [''] : [id, `+${id}`]);

export function inQueueOrder(one: Request, other: Request): number {
  return other.priority - one.priority || one.scheduledAt - other.scheduledAt || one.id - other.id;
}

/** Chooses what this node takes from a lane, by the work assignments and their workshifts. */
export class Intake {
  private known: { snapshot: Snapshot; second: number; openings: Opening[] } | undefined;
  private readonly running = new Map<string, number>();
  private routedAt = 0;
  private paused = false;

  constructor(
    private readonly core: Core,
    private readonly node: string,
  ) {}

  /** A worker has been taken up, or freed. */
  count(lane: Lane, { queue }: Request, change: number): void {
    if (queue !== '' && lane !== 'followUp')
      this.running.set(assignmentOf(queue), (this.running.get(assignmentOf(queue)) ?? 0) + change);
  }

  heedPauses(nodes: readonly string[]): void {
    this.paused = nodes.includes(ALL_NODES) || nodes.includes(this.node);
  }

  takesAll(): boolean {
    return this.openings('worker') === UNASSIGNED;
  }

  async hasWork(sql: Sql, lane: Lane): Promise<boolean> {
    for (const queue of this.openings(lane).flatMap(queuesOf)) if (await hasQueued(sql, lane, queue)) return true;
    return false;
  }

  /** Locks up to `room` requests. `more` tells that it is worth looking again. */
  async take(work: Work, lane: Lane, room: number): Promise<{ requests: Request[]; more: boolean }> {
    const openings = this.openings(lane);
    if (openings === UNASSIGNED) {
      const requests = await lockQueued(work.sql, lane, room);
      return { requests, more: requests.length === room };
    }
    const found: Request[] = [];
    for (const opening of openings) found.push(...(await this.takeFrom(work, lane, opening, room)));
    // One that was queued before the assignments changed may belong elsewhere.
    const moved = await work.apply(found, (request) => this.routed(request));
    const requests = found.filter((request) => !moved.some(({ id }) => id === request.id)).sort(inQueueOrder);
    return { requests: requests.slice(0, room), more: requests.length > 0 || moved.length > 0 };
  }

  workshiftOf({ queue, workshift, state }: Request): string | null {
    if (queue === '' || state !== 'READY') return workshift;
    return this.known?.openings.find(({ id }) => id === assignmentOf(queue))?.shift.id ?? null;
  }

  /** Moves the requests whose assignment has changed or gone, or they could wait in a queue that nobody serves. */
  async reroute(): Promise<void> {
    const { catalog, database, ledger } = this.core;
    const { current, assignmentsRevision } = catalog;
    if (assignmentsRevision === this.routedAt) return;
    const misplaced = (await database.use(liveRoutings)).filter(
      (request) => assignmentFor(current, request) !== assignmentOf(request.queue),
    );
    for (let from = 0; from < misplaced.length; from += 1000) {
      const ids = misplaced.slice(from, from + 1000).map(({ id }) => id);
      await ledger.run(async (work) =>
        work.apply(await lockRequests(work.sql, ids), (request) => this.routed(request)),
      );
    }
    this.routedAt = assignmentsRevision;
  }

  private routed(request: Request): Request {
    const queue = queueOf(this.core.catalog.current, request);
    return queue === request.queue ? request : { ...request, queue };
  }

  private async takeFrom(work: Work, lane: Lane, { id, shift }: Opening, room: number): Promise<Request[]> {
    const workers = Math.min(room, (shift.workers ?? Infinity) - (this.running.get(id) ?? 0));
    if (workers <= 0) return [];
    const plain = await lockQueued(work.sql, lane, workers, id);
    if (id === '' || !(await hasQueued(work.sql, lane, `+${id}`))) return plain;
    // The limit on detached jobs is for the whole cluster.
    if (shift.detachedLimit !== undefined) await work.takeTurn();
    const allowed =
      shift.detachedLimit === undefined ? workers : shift.detachedLimit - (await countUnderWay(work.sql, `+${id}`));
    const detached = await lockQueued(work.sql, lane, workers, `+${id}`);
    // One that a handler has delayed is counted already.
    const admitted = [
      ...detached.filter(({ state }) => state !== 'READY'),
      ...detached.filter(({ state }) => state === 'READY').slice(0, Math.max(0, allowed)),
    ];
    return [...plain, ...admitted].sort(inQueueOrder).slice(0, workers);
  }

  private openings(lane: Lane): Opening[] {
    if (this.paused && lane !== 'followUp') return [];
    const { catalog, clock, settings } = this.core;
    const [snapshot, second] = [catalog.current, Math.floor(clock.now() / SECOND)];
    const assignments = snapshot.ofKind('WORK_ASSIGNMENT');
    if (lane === 'followUp' || assignments.length === 0) return UNASSIGNED;
    if (this.known?.snapshot !== snapshot || this.known.second !== second) {
      const { bound, others, takesUnassigned } = dutiesOf(assignments, this.node);
      const inShift = bound.flatMap((assignment) => {
        const shift = openShift(snapshot, assignment, settings.timeZone, clock.now());
        return shift ? { id: assignment.id, shift } : [];
      });
      const openings = [
        ...(takesUnassigned ? UNASSIGNED : []),
        ...inShift,
        ...others.map(({ id }) => ({ id, shift: {} })),
      ];
      this.known = { snapshot, second, openings };
    }
    return this.known.openings;
  }
}
