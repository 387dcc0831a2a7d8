import { hash } from 'node:crypto';
import type { Trigger } from '../../metadata/definitions.js';
import { requestTopic } from '../../metadata/topics.js';
import { parseEventCondition, type Fields } from '../../model/conditions/event-condition.js';
import { isSeries } from '../../model/family.js';
import { withParameters } from '../../model/parameters/parameters.js';
import type { Request } from '../../model/request.js';
import { findTriggeredSeries } from '../../store/families.js';
import { findByOnceKey } from '../../store/request-reads.js';
import type { Transaction } from '../commit/transaction.js';
import type { Core, Reaction } from '../core.js';
import { admitParameters, writerOf } from '../submit/parameters.js';
import { startingChild } from './children.js';
import { draftRun, prepareRun } from './series.js';

export async function triggerOf({ catalog }: Core, series: Request, tx?: Transaction): Promise<Trigger> {
  return (await catalog.at(series.revision, tx?.sql)).get('TRIGGER', series.triggerId ?? '');
}

export function isListening({ requestedStart, requestedEnd }: Request, now: number): boolean {
  return now >= (requestedStart ?? 0) && now <= (requestedEnd ?? Infinity);
}

/**
 * Starts a child of the series if the event meets its trigger's condition. The caller has the cluster lock. An event that
 * repeats an earlier one's `key` gets the earlier child.
 */
export async function fire(
  core: Core,
  tx: Transaction,
  series: Request,
  fields: Fields,
  key?: string,
): Promise<number | undefined> {
  const { condition } = await triggerOf(core, series, tx);
  if (!isListening(series, tx.now) || (condition && !parseEventCondition(condition)(fields))) return undefined;
  const onceKey = key === undefined ? null : hash('sha256', JSON.stringify([series.id, key]), 'base64');
  const earlier = onceKey === null ? undefined : await findByOnceKey(tx.sql, onceKey);
  if (earlier !== undefined) return earlier;
  const job = (await core.catalog.at(series.revision, tx.sql)).job(series.definition);
  const given = Object.entries(fields).map(([name, value]) => ({ name, value }));
  const draft = draftRun(series, job, { type: job.plan ? 'JOBSET_TRIGGER_CHILD' : 'TRIGGER_CHILD', onceKey }, tx.now);
  const child = startingChild(series, { ...draft, parameters: withParameters(draft.parameters, given) }, tx.now, () => {
    const admitted = admitParameters(job, given, writerOf(core.settings, false));
    return prepareRun(core, job, { ...draft, parameters: withParameters(draft.parameters, admitted) });
  });
  return (await tx.insert([child]))[0]?.id;
}

/** A state and the children that it triggers commit together, so one change starts one child whatever crashes. */
export const fireOnStates: Reaction = async (core, tx, transitions) => {
  const { topics } = core.catalog;
  for (const { before, after } of topics.size > 0 ? transitions : []) {
    const { id, state, definition, message } = after;
    if (before?.state === state || isSeries(after) || !topics.has(requestTopic(definition))) continue;
    await tx.takeClusterLock();
    for (const series of await findTriggeredSeries(tx.sql, requestTopic(definition))) {
      // Otherwise a job that is triggered by its own end would never stop.
      if (after.rootId === series.id || !(await triggerOf(core, series, tx)).request?.states.includes(state)) continue;
      await fire(core, tx, series, { requestId: String(id), state, definition, message: message ?? '' });
    }
  }
};
