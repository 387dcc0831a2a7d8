import { can, demandOn, type Principal } from '../access/roles.js';
import { SECOND } from '../base/clock.js';
import { ValidationError } from '../base/errors.js';
import { floorTo } from '../calendar/arithmetic.js';
import { auditEntry } from '../engine/audit.js';
import type { Transaction } from '../engine/commit/transaction.js';
import type { Core } from '../engine/core.js';
import { prepareRun } from '../engine/families/series.js';
import { jobIn, parametersOf } from '../engine/job-of.js';
import { checkSeries, seriesRules } from '../engine/submit/drafts.js';
import { checkSizes, writerOf } from '../engine/submit/parameters.js';
import { admitOwn, checkDefaults, checkSteps, labelsOf, prepare } from '../engine/submit/prepare.js';
import type { Job } from '../metadata/snapshot.js';
import { listensUntil, type Series } from '../model/family.js';
import { cancel, refuse } from '../model/lifecycle/controls.js';
import { expiryOf, homeLane, move } from '../model/lifecycle/move.js';
import { withParameters, type Parameter } from '../model/parameters/parameters.js';
import { isActionParameter } from '../model/parameters/submit-helpers.js';
import type { Request } from '../model/request.js';
import type { Schedule } from '../model/schedule.js';
import { isFinal } from '../model/states.js';
import { visible } from '../model/visibility.js';
import { insertAudit } from '../store/audit.js';
import { lockLiveChildren } from '../store/families.js';
import { findRequests, lockRequests } from '../store/request-reads.js';
import { vetActions } from './submissions.js';

export interface Update {
  parameters?: readonly Parameter[];
  /** For a series: a stored schedule's id, or an ad hoc schedule. */
  schedule?: string | Schedule;
  start?: number;
  end?: number;
}

const hasStarted = ({ startedAt }: Request): boolean => startedAt !== null;

/** Changes a request that has not ended. */
export async function updateRequest(core: Core, principal: Principal, id: number, update: Update): Promise<void> {
  await core.catalog.refresh();
  await vetNewActions(core, principal, id, update.parameters ?? []);
  await core.committer.transactOrRefuse(async (tx) => {
    await tx.takeClusterLock();
    const request = visible((await lockRequests(tx.sql, [id]))[0], id);
    demandOn(principal, 'manage', 'update', request);
    if (isFinal(request.state) || request.state === 'CANCELLING') refuse(request, 'it can no longer be changed');
    const timed = update.schedule === undefined ? request : rescheduled(core, request, update, tx.now, principal.name);
    const [updated, children] = await withValues(core, tx, principal, timed, update.parameters ?? []);
    // Nothing is written before this line, so a refusal leaves all as it was.
    const isReplaced = (child: Request): boolean => timed !== request && child.type.endsWith('RECUR_CHILD');
    await tx.apply([...children.keys()], (child, now) =>
      isReplaced(child) ? cancel(child, now, 'with its schedule') : (children.get(child) as Request),
    );
    await tx.apply([request], () => updated);
    await insertAudit(tx.sql, [auditEntry(principal, 'update', `request ${id} of ${request.definition}`, tx.now)]);
  });
}

/** Before the transaction, since it may have to resolve a host. */
async function vetNewActions(core: Core, principal: Principal, id: number, given: readonly Parameter[]): Promise<void> {
  if (!given.some(({ name }) => isActionParameter(name))) return;
  const request = visible((await core.database.use((sql) => findRequests(sql, [id])))[0], id);
  demandOn(principal, 'manage', 'update', request);
  await vetActions(core, withParameters(request.parameters, given), request.caller);
}

/** The series also moves on to today's definitions, which is how it learns of changed holidays. */
function rescheduled(
  core: Core,
  request: Request,
  { schedule, start, end }: Update,
  now: number,
  user: string,
): Request {
  const old = request.family?.series ?? refuse(request, 'only a recurring request has a schedule to replace');
  const anchor = floorTo(start ?? now, SECOND);
  const series: Series = {
    ...old,
    schedule: typeof schedule === 'object' ? schedule : undefined,
    anchor,
    cursor: Math.max(anchor, floorTo(now, SECOND)) - 1,
    catchUpTo: now,
    ranAt: undefined,
  };
  const live = request.state === 'SCHEDULE_ENDED' ? move(request, 'WAIT', now, {}, `rescheduled by ${user}`) : request;
  const { current } = core.catalog;
  current.job(request.definition);
  if (request.triggerId !== null) current.get('TRIGGER', request.triggerId);
  const fields = {
    scheduleId: typeof schedule === 'string' ? schedule : null,
    requestedStart: start ?? null,
    requestedEnd: end ?? request.requestedEnd,
  };
  const next = { ...live, ...fields, family: { series }, revision: current.revision };
  checkSeries(core, next);
  return { ...next, dueAt: next.state === 'WAIT' ? listensUntil(next) : null };
}

/** The request with the values, and each waiting child of a series with what it becomes. */
async function withValues(
  core: Core,
  tx: Transaction,
  principal: Principal,
  request: Request,
  given: readonly Parameter[],
): Promise<[Request, Map<Request, Request>]> {
  const snapshot = await core.catalog.at(request.revision, tx.sql);
  const job = jobIn(snapshot, request);
  const writer = writerOf(core.settings, can(principal, 'administer', job.id));
  const admitted = admitOwn(job, given, writer);
  if (job.plan && given.length > 0)
    checkSteps(core, snapshot, job, { ...request, parameters: admitted }, writer, false);
  // A value that repeats the definition's is not stored, but it still takes the place of the request's own.
  const merged = (target: Request): Request => ({
    ...target,
    parameters: withParameters(
      withParameters(target.parameters, given).filter((one) => !given.includes(one)),
      admitted,
    ),
  });
  const next = merged(request);
  if (next.parameters.length > writer.limit)
    throw new ValidationError(`A request has at most ${writer.limit} parameters (limits.parameters).`);
  if (given.length > 0) checkSizes(next.parameters, core.settings);
  const series = request.family?.series;
  const parameters = parametersOf(job, next, core.environment);
  // An event may still bring what a series with a trigger lacks.
  if (!series || request.triggerId === null) checkDefaults(job, parameters);
  if (!series) return [hasStarted(request) ? next : replanned(request, prepare(core, job, unplanned(next))), new Map()];
  const { system } = parameters;
  const waiting = (await lockLiveChildren(tx.sql, request.id)).filter((child) => !hasStarted(child));
  const children = waiting.map(
    (child) => [child, given.length > 0 ? replannedRun(core, job, child, merged(child)) : child] as const,
  );
  return [
    { ...next, ...labelsOf(next, system), family: { series: { ...series, ...seriesRules(system) } } },
    new Map(children),
  ];
}

/** Keeps what the parent, and not the parameters, decided. */
function unplanned(request: Request): Request {
  const { underLock, missedAfter } = request.policy;
  return { ...request, policy: { underLock, missedAfter } };
}

function replannedRun(core: Core, job: Job, child: Request, next: Request): Request {
  return replanned(child, prepareRun(core, job, unplanned(next)));
}

function replanned(before: Request, after: Request): Request {
  const isQueued = before.state === 'READY' || before.state === 'BLOCKED';
  if (isQueued && JSON.stringify(before.policy.locks) !== JSON.stringify(after.policy.locks))
    refuse(before, 'the change would alter its locks, so hold it first');
  return {
    ...after,
    lane: after.lane && homeLane(after),
    dueAt: after.state === 'WAIT' ? after.dueAt : expiryOf(after),
  };
}
