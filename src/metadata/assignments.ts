import { MINUTE } from '../base/clock.js';
import { EssError } from '../base/errors.js';
import { matchesPattern } from '../base/text.js';
import { isJobSet, isSeries } from '../model/family.js';
import type { Request } from '../model/request.js';
import { RULE_FIELDS, type WorkAssignment, type Workshift } from './definitions.js';
import type { Snapshot } from './snapshot.js';
import { timetableIn } from './timetables.js';

// A queue is named by its work assignment, and '' is for requests that have none. Detached jobs queue apart, under a
// leading +, so that reaching their limit holds up nothing else.

type Routed = Pick<Request, (typeof RULE_FIELDS)[number]>;

/** Of several that fit, an exclusive one comes first, and then the first by id. */
export function assignmentFor(snapshot: Snapshot, request: Routed): string {
  const fitting = snapshot
    .ofKind('WORK_ASSIGNMENT')
    .filter(({ rules }) =>
      rules.some((rule) => RULE_FIELDS.every((field) => matchesPattern(rule[field] ?? '*', request[field] ?? ''))),
    );
  return (fitting.find(({ exclusive }) => exclusive) ?? fitting[0])?.id ?? '';
}

export function queueOf(snapshot: Snapshot, request: Request): string {
  if (isJobSet(request) || isSeries(request)) return '';
  const id = assignmentFor(snapshot, request);
  return id && request.policy.detached ? `+${id}` : id;
}

export function assignmentOf(queue: string): string {
  return queue.replace(/^\+/, '');
}

interface Duties {
  /** The node runs their requests within their workshifts. */
  bound: WorkAssignment[];
  /** Not its own, and not exclusive: it runs their requests like any other. */
  others: WorkAssignment[];
  takesUnassigned: boolean;
}

/** An assignment that lists no nodes is bound to all, except those that another has dedicated to itself. */
export function dutiesOf(assignments: readonly WorkAssignment[], node: string): Duties {
  const claims = ({ nodes, dedicated }: WorkAssignment): boolean =>
    nodes.length === 0 ? dedicated : nodes.some((pattern) => matchesPattern(pattern, node));
  const own = assignments.filter(claims);
  if (own.some(({ dedicated }) => dedicated)) return { bound: own, others: [], takesUnassigned: false };
  const bound = assignments.filter((assignment) => own.includes(assignment) || assignment.nodes.length === 0);
  const others = assignments.filter((assignment) => !bound.includes(assignment) && !assignment.exclusive);
  return { bound, others, takesUnassigned: true };
}

/** Whether no node at all would start the request now, because its workshifts are closed. */
export function isOffShift(snapshot: Snapshot, { queue }: Request, zone: string, now: number): boolean {
  const assignment = queue === '' ? undefined : snapshot.find('WORK_ASSIGNMENT', assignmentOf(queue));
  if (!assignment || (!assignment.exclusive && assignment.nodes.length > 0)) return false;
  return !openShift(snapshot, assignment, zone, now);
}

/** The first of its workshifts that is open. One that lists none is always open, with no limits. */
export function openShift(
  snapshot: Snapshot,
  { workshifts }: WorkAssignment,
  zone: string,
  now: number,
): Partial<Workshift> | undefined {
  if (workshifts.length === 0) return {};
  return workshifts.map((id) => snapshot.get('WORKSHIFT', id)).find((shift) => isOpen(snapshot, shift, zone, now));
}

function isOpen(snapshot: Snapshot, { schedule, minutes = 0 }: Workshift, zone: string, now: number): boolean {
  if (!schedule) return true;
  // Every node must count a rule with no start from the same midnight, which is that of a Monday.
  const anchor = { instant: Date.UTC(2001, 0), wall: Date.UTC(2001, 0), role: 'given' } as const;
  try {
    const next = timetableIn(snapshot, snapshot.get('SCHEDULE_DEFINITION', schedule), zone, anchor);
    return (next(now - minutes * MINUTE) ?? Infinity) <= now;
  } catch (error) {
    // A schedule whose exclusions leave nothing closes its own shift, and must not stop the dispatcher.
    if (error instanceof EssError) return false;
    throw error;
  }
}
