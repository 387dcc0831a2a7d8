import { MINUTE } from '../../base/clock.js';
import { EssError } from '../../base/errors.js';
import { storable } from '../../base/text.js';
import { bounded } from '../../calendar/effort.js';
import { upTo, type Anchor } from '../../calendar/recurrence.js';
import { lastUpTo } from '../../calendar/search.js';
import type { Next } from '../../calendar/zone.js';
import type { Job, Snapshot } from '../../metadata/snapshot.js';
import { timetableIn } from '../../metadata/timetables.js';
import type { Series, SeriesRequest } from '../../model/family.js';
import { move } from '../../model/lifecycle/move.js';
import type { Request } from '../../model/request.js';
import type { Schedule } from '../../model/schedule.js';
import { newEcid } from '../../model/trace.js';
import { hasLiveChild } from '../../store/families.js';
import type { Transaction } from '../commit/transaction.js';
import type { Core } from '../core.js';
import { draftChild, prepareChild, type ChildFields } from './children.js';

/** Nothing for a series that has only a trigger. */
export function scheduleOf(snapshot: Snapshot, { family, scheduleId }: Request): Schedule | undefined {
  return scheduleId === null ? family?.series?.schedule : snapshot.get('SCHEDULE_DEFINITION', scheduleId);
}

export function anchorOf({ family, requestedStart }: SeriesRequest): Anchor {
  return { instant: family.series.anchor, role: requestedStart === null ? 'submission' : 'given' };
}

/** The occurrences of a series, up to its requested end. */
export function timetableOf(snapshot: Snapshot, parent: SeriesRequest): Next {
  const [schedule, { zone, ranEarly = [] }] = [scheduleOf(snapshot, parent), parent.family.series];
  if (!schedule) return () => undefined;
  const all = upTo(timetableIn(snapshot, schedule, zone, anchorOf(parent)), parent.requestedEnd ?? Infinity);
  return ranEarly.reduce(without, all);
}

function without(next: Next, [first, last]: [number, number]): Next {
  return (after) => {
    const time = next(after);
    return time !== undefined && time >= first && time <= last ? next(last) : time;
  };
}

/** The occurrence that gets the next child. */
function nextRun(
  next: Next,
  { cursor, ranAt = cursor, catchUpTo, missedRuns }: Series,
  now: number,
): number | undefined {
  const first = next(cursor);
  if (first === undefined || first >= now || first <= catchUpTo || missedRuns === 'all') return first;
  if (missedRuns === 'skip') return next(now - 1);
  // A run that began late has made up for all that was missed before it.
  const uncovered = next(Math.max(cursor, ranAt));
  return uncovered === undefined || uncovered >= now ? uncovered : lastUpTo(next, uncovered, now);
}

export function draftRun(parent: Request, job: Job, fields: ChildFields, now: number): Request {
  const { scheduleId, triggerId } = parent;
  const parameters = parent.parameters.filter(({ name }) => name !== 'SYS_EXT_idempotencyKey');
  return draftChild(
    parent,
    job,
    {
      scheduleId,
      triggerId,
      parameters,
      ecid: newEcid(now),
      flowId: null,
      traceparent: null,
      tracestate: null,
      ...fields,
    },
    now,
  );
}

/** Only a schedule's runs follow each other by themselves, so a series with a trigger also needs a lock. */
export function prepareRun(core: Core, job: Job, draft: Request): Request {
  const run = prepareChild(core, job, draft);
  if (run.triggerId === null) return run;
  const oneAtATime = { key: `turn of series ${run.parentId}`, member: '', self: true };
  return { ...run, policy: { ...run.policy, locks: [oneAtATime, ...(run.policy.locks ?? [])] } };
}

function afterRun(series: Series, { type, state, startedAt }: Request): Series {
  const failed = state === 'ERROR' || state === 'VALIDATION_FAILED';
  const failures = failed ? series.failures + 1 : state === 'SUCCEEDED' || state === 'WARNING' ? 0 : series.failures;
  return type.endsWith('RECUR_CHILD')
    ? { ...series, failures, pending: false, ranAt: startedAt ?? undefined }
    : { ...series, failures };
}

export async function advanceSeries(
  core: Core,
  tx: Transaction,
  given: SeriesRequest,
  ended: readonly Request[],
): Promise<Request> {
  const series = ended.reduce(afterRun, given.family.series);
  const current = ended.length > 0 ? { ...given, family: { series } } : given;
  if (current.state === 'WAIT' && series.maxFailures > 0 && series.failures >= series.maxFailures) {
    return broken(current, `${series.failures} runs in a row have failed (SYS_EXT_maxFailures).`, tx.now);
  }
  const parent = current.state === 'WAIT' && !series.pending ? await scheduleRun(core, tx, current) : current;
  const isOver = parent.state === 'SCHEDULE_ENDED' && !(await hasLiveChild(tx.sql, parent.id));
  return isOver ? move(parent, 'FINISHED', tx.now, { cause: 'PROCESS_SUCCESS' }) : parent;
}

function broken(parent: Request, reason: string, now: number): Request {
  const message = storable(`${reason} Release the request to go on.`);
  return move(parent, 'HOLD', now, { message, errorAt: now }, reason);
}

async function scheduleRun(core: Core, tx: Transaction, parent: SeriesRequest): Promise<Request> {
  const snapshot = await core.catalog.at(parent.revision, tx.sql);
  let planned;
  try {
    planned = planRun(core, snapshot, parent, tx.now);
  } catch (error) {
    if (error instanceof EssError) return broken(parent, `The next run could not be made: ${error.message}`, tx.now);
    throw error;
  }
  // It stays in WAIT even if it is due, so that runs which expire at once cannot keep this commit going.
  if (planned) await tx.insert([planned.child]);
  const next = planned
    ? { ...parent, family: { series: { ...parent.family.series, pending: true, cursor: planned.child.scheduledAt } } }
    : parent;
  return planned?.hasMore || parent.triggerId !== null ? next : move(next, 'SCHEDULE_ENDED', tx.now);
}

function planRun(
  core: Core,
  snapshot: Snapshot,
  parent: SeriesRequest,
  now: number,
): { child: Request; hasMore: boolean } | undefined {
  const series = parent.family.series;
  const next = timetableOf(snapshot, parent);
  const time = bounded(() => nextRun(next, series, now));
  if (time === undefined) return undefined;
  const [job, following] = [snapshot.job(parent.definition), next(time)];
  const missedAfter =
    series.missedRuns === 'skip' && time > series.catchUpTo
      ? Math.min(MINUTE, (following ?? Infinity) - time)
      : undefined;
  const fields = {
    type: job.plan ? 'JOBSET_RECUR_CHILD' : 'RECUR_CHILD',
    scheduledAt: time,
    requestedStart: time,
    policy: { missedAfter },
  } as const;
  return { child: prepareRun(core, job, draftRun(parent, job, fields, now)), hasMore: following !== undefined };
}
