import { assignmentOf } from '../../metadata/assignments.js';
import { LANES, type Lane, type Request } from '../../model/request.js';
import type { Settings } from '../../settings/schema.js';

/** Counts this node's workers: how many are free in each lane, and how many each work assignment has in use. */
export class WorkerSlots {
  /** The workers for jobs. Those for follow-ups come on top. */
  readonly total: number;
  private readonly vacant: Record<Lane, number>;
  private readonly byAssignment = new Map<string, number>();

  constructor({ workers, lightweightWorkers }: Settings['jobs']) {
    this.vacant = { worker: workers, light: lightweightWorkers, followUp: workers || Math.min(lightweightWorkers, 1) };
    this.total = workers + lightweightWorkers;
  }

  free(lane: Lane): number {
    return this.vacant[lane];
  }

  usedBy(assignment: string): number {
    return this.byAssignment.get(assignment) ?? 0;
  }

  occupy(lane: Lane, request: Request): void {
    this.count(lane, request, 1);
  }

  vacate(lane: Lane, request: Request): void {
    this.count(lane, request, -1);
  }

  /** Keeps another commit from giving away the workers that `step` is about to fill. */
  async setAside<T>(workers: Partial<Record<Lane, number>>, step: () => Promise<T>): Promise<T> {
    for (const lane of LANES) this.vacant[lane] -= workers[lane] ?? 0;
    try {
      return await step();
    } finally {
      for (const lane of LANES) this.vacant[lane] += workers[lane] ?? 0;
    }
  }

  private count(lane: Lane, { queue }: Request, change: number): void {
    this.vacant[lane] -= change;
    if (queue === '' || lane === 'followUp') return;
    this.byAssignment.set(assignmentOf(queue), this.usedBy(assignmentOf(queue)) + change);
  }
}
