import type { Family, Lineage } from './family.js';
import { historyLine } from './history.js';
import type { Parameter } from './parameters/parameters.js';
import type { Policy } from './policy.js';
import type { Progress } from './progress.js';
import type { Cause, ErrorType, Phase, RequestType, State } from './states.js';

/*
 * The valid combinations of the fields that say where a request stands. `owner` is set while a node works on it, `lane`
 * while it waits for a worker, and `dueAt` while time will change it. `owner` and `lane` are never set together.
 *
 *   state                  phase              owner   lane           dueAt
 *   PENDING_VALIDATION     Initial            -       -              now
 *   WAIT                   Initial            -       -              its start; a series: its end, if it has one
 *   READY                  Initial            -       its own        its expiry, if it has one
 *   BLOCKED, HOLD          Initial            -       -              its expiry, if it has one
 *   ERROR_AUTO_RETRY       Initial            -       -              the retry
 *   RUNNING, CANCELLING    PreProcessStart    set     -              -
 *                          PreProcessDelayed  -       then its own   the end of the delay
 *                          ExecuteInitiate    set     -              -
 *                          ExecuteInitiate    -       its own        -        (any node may follow it on its agent)
 *                          ExecuteAsyncWait   maybe   maybe followUp its next deadline, if it has one
 *                          ExecutePaused      -       -              -        (a job set, or a cancelled parent)
 *   PAUSED                 ExecutePaused      -       -              -
 *   ERROR_MANUAL_RECOVERY  ExecuteAsyncWait   maybe   maybe followUp -
 *   COMPLETED              PostProcessStart   set, or else followUp  -
 *                          PostProcessDelayed -       then followUp  the end of the delay
 *   SCHEDULE_ENDED         Initial            -       -              -
 *   any final state        Complete           -       -              -
 *
 * "Its own" lane is `homeLane`. A parent that is cancelled before it starts is CANCELLING in the phase Initial.
 */

/**
 * Each lane has its own workers, so that slow work in one never holds up another. `followUp` is for short work on a
 * job that has started: its events, its cancellation and its post-processing.
 */
export const LANES = ['worker', 'light', 'followUp'] as const;

export type Lane = (typeof LANES)[number];

/** One submission of a definition, and all that has happened to it. Instants are epoch milliseconds. */
export interface Request {
  readonly id: number;
  /** Grows with each write, so that a write based on a stale copy is noticed. */
  readonly version: number;
  readonly type: RequestType;
  readonly definition: string;
  /** The revision of the catalog at submission. Every definition that the request uses is read as of then. */
  readonly revision: number;
  readonly description: string;
  readonly application: string;
  readonly product: string | null;
  readonly category: string | null;
  readonly submitter: string;
  readonly priority: number;
  /** The request's own, without its definition's. */
  readonly parameters: readonly Parameter[];
  readonly policy: Policy;
  /** A digest of the submitter, the definition and the idempotency key. */
  readonly onceKey: string | null;
  readonly ecid: string | null;
  readonly flowId: string | null;
  readonly traceparent: string | null;
  readonly tracestate: string | null;
  /** The address that it was submitted from, which a webhook may call. */
  readonly caller: string | null;

  readonly parentId: number | null;
  /** The top of its tree, if that is another request. */
  readonly rootId: number | null;
  /** The top of its run, if that is another request: under a series, the child for one occurrence. */
  readonly instanceId: number | null;
  readonly lineage: Lineage | null;
  /** Its path in the outermost job set, such as `load.eu`. */
  readonly step: string | null;
  /** Set on a request that has, or will have, children. */
  readonly family: Family | null;
  readonly scheduleId: string | null;
  readonly triggerId: string | null;
  /** What the trigger of a series waits for: see `topicOf`. */
  readonly topic: string | null;
  /** Where it waits within its lane, by its work assignment: see `queueOf`. */
  readonly queue: string;
  readonly workshift: string | null;

  readonly state: State;
  readonly phase: Phase;
  readonly cause: Cause;
  /** A line for each state that it has been in: see history.ts. */
  readonly history: string;
  readonly errorType: ErrorType | null;
  readonly message: string | null;
  readonly detail: string | null;
  readonly pausedState: string | null;
  readonly retried: number;

  readonly submittedAt: number;
  readonly requestedStart: number | null;
  readonly requestedEnd: number | null;
  readonly scheduledAt: number;
  readonly startedAt: number | null;
  readonly errorAt: number | null;
  readonly timedOutAt: number | null;
  readonly endedAt: number | null;
  readonly deletedAt: number | null;

  /** When the passing of time next changes it. */
  readonly dueAt: number | null;
  /** The lane in which its next phase waits for a worker. */
  readonly lane: Lane | null;
  /** The lease of the node that is working on it at this moment. */
  readonly owner: number | null;
  /** How often a node has taken it. It tells a worker whether the request is still its own. */
  readonly claims: number;
  /** The name of the node that ran the latest attempt. */
  readonly node: string | null;
  /** The secret of the current attempt. No query or page shows it. */
  readonly handle: string | null;
  readonly progress: Progress | null;
  /** Someone waits for a callback, so its end must look in the outbox. */
  readonly subscribed: boolean;
  readonly logSize: number;
}

/** A pure function from a request to what it becomes. It returns nothing where it does not apply. */
export type Change = (request: Request, now: number) => Request | undefined;

/** What a submission decides about a request. */
export type Origin = Pick<Request, 'type' | 'definition' | 'revision' | 'submitter' | 'scheduledAt'> & Partial<Request>;

/** A request in WAIT. Its id is 0 until it is stored. */
export function newRequest(origin: Origin, now: number): Request {
  const blank: Request = {
    type: origin.type,
    definition: origin.definition,
    revision: origin.revision,
    submitter: origin.submitter,
    scheduledAt: origin.scheduledAt,
    id: 0,
    version: 0,
    description: '',
    application: '',
    product: null,
    category: null,
    priority: 4,
    parameters: [],
    policy: {},
    onceKey: null,
    ecid: null,
    flowId: null,
    traceparent: null,
    tracestate: null,
    caller: null,
    parentId: null,
    rootId: null,
    instanceId: null,
    lineage: null,
    step: null,
    family: null,
    scheduleId: null,
    triggerId: null,
    topic: null,
    queue: '',
    workshift: null,
    state: 'WAIT',
    phase: 'Initial',
    cause: 'NON_TERMINAL',
    history: historyLine(origin.state ?? 'WAIT', now),
    errorType: null,
    message: null,
    detail: null,
    pausedState: null,
    retried: 0,
    submittedAt: now,
    requestedStart: null,
    requestedEnd: null,
    startedAt: null,
    errorAt: null,
    timedOutAt: null,
    endedAt: null,
    deletedAt: null,
    dueAt: origin.scheduledAt,
    lane: null,
    owner: null,
    claims: 0,
    node: null,
    handle: null,
    progress: null,
    subscribed: false,
    logSize: 0,
  };
  return Object.assign(blank, origin);
}

/**
 * `{ ...request, ...changes }` for the paths that every request takes. Spelt out, the copy always has one shape, which is
 * much faster for an object this wide: with a plain spread, `drain` in the benchmark loses 15% on SQLite.
 */
export function revise(request: Request, changes?: Partial<Request>): Request {
  const copy: Request = {
    id: request.id,
    version: request.version,
    type: request.type,
    definition: request.definition,
    revision: request.revision,
    description: request.description,
    application: request.application,
    product: request.product,
    category: request.category,
    submitter: request.submitter,
    priority: request.priority,
    parameters: request.parameters,
    policy: request.policy,
    onceKey: request.onceKey,
    ecid: request.ecid,
    flowId: request.flowId,
    traceparent: request.traceparent,
    tracestate: request.tracestate,
    caller: request.caller,
    parentId: request.parentId,
    rootId: request.rootId,
    instanceId: request.instanceId,
    lineage: request.lineage,
    step: request.step,
    family: request.family,
    scheduleId: request.scheduleId,
    triggerId: request.triggerId,
    topic: request.topic,
    queue: request.queue,
    workshift: request.workshift,
    state: request.state,
    phase: request.phase,
    cause: request.cause,
    history: request.history,
    errorType: request.errorType,
    message: request.message,
    detail: request.detail,
    pausedState: request.pausedState,
    retried: request.retried,
    submittedAt: request.submittedAt,
    requestedStart: request.requestedStart,
    requestedEnd: request.requestedEnd,
    scheduledAt: request.scheduledAt,
    startedAt: request.startedAt,
    errorAt: request.errorAt,
    timedOutAt: request.timedOutAt,
    endedAt: request.endedAt,
    deletedAt: request.deletedAt,
    dueAt: request.dueAt,
    lane: request.lane,
    owner: request.owner,
    claims: request.claims,
    node: request.node,
    handle: request.handle,
    progress: request.progress,
    subscribed: request.subscribed,
    logSize: request.logSize,
  };
  return Object.assign(copy, changes);
}
