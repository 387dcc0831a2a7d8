import { hash } from 'node:crypto';
import type { Trigger } from '../../metadata/definitions.js';
import { requestTopic } from '../../metadata/topics.js';
import { parseEventCondition, type Fields } from '../../model/conditions/event-condition.js';
import { withParameters } from '../../model/parameters/parameters.js';
import type { Request } from '../../model/request.js';
import { findListeners } from '../../store/families.js';
import { findByOnceKey } from '../../store/request-reads.js';
import type { Reaction, Work } from '../commit/transaction.js';
import type { Core } from '../core.js';
import { admitParameters } from '../submit/parameters.js';
import { startingChild } from './children.js';
import { draftRun, prepareRun } from './series.js';

export async function triggerOf({ catalog }: Core, series: Request, work?: Work): Promise<Trigger> {
  return (await catalog.at(series.revision, work?.sql)).get('TRIGGER', series.triggerId ?? '');
}

export function isListening({ requestedStart, requestedEnd }: Request, now: number): boolean {
  return now >= (requestedStart ?? 0) && now <= (requestedEnd ?? Infinity);
}

/**
 * Starts a child of the series if the event meets its trigger's condition. The caller has the turn. An event that
 * repeats an earlier one's `key` gets the earlier child.
 */
export async function fire(
  core: Core,
  work: Work,
  series: Request,
  fields: Fields,
  key?: string,
): Promise<number | undefined> {
  const { condition } = await triggerOf(core, series, work);
  if (!isListening(series, work.now) || (condition && !parseEventCondition(condition)(fields))) return undefined;
  const onceKey = key === undefined ? null : hash('sha256', JSON.stringify([series.id, key]), 'base64');
  const earlier = onceKey === null ? undefined : await findByOnceKey(work.sql, onceKey);
  if (earlier !== undefined) return earlier;
  const job = (await core.catalog.at(series.revision, work.sql)).job(series.definition);
  const given = Object.entries(fields).map(([name, value]) => ({ name, value }));
  const draft = draftRun(series, job, { type: job.plan ? 'JOBSET_TRIGGER_CHILD' : 'TRIGGER_CHILD', onceKey }, work.now);
  const child = startingChild(
    series,
    { ...draft, parameters: withParameters(draft.parameters, given) },
    work.now,
    () => {
      const admitted = admitParameters(job, given, { trusted: false, limit: core.settings.limits.parameters });
      return prepareRun(core, job, { ...draft, parameters: withParameters(draft.parameters, admitted) });
    },
  );
  return (await work.insert([child]))[0]?.id;
}

/** A state and the children that it triggers commit together, so one change starts one child whatever crashes. */
export function fireOnStates(core: () => Core): Reaction {
  return async (work, transitions) => {
    const { topics } = core().catalog;
    for (const { before, after } of topics.size > 0 ? transitions : []) {
      const { id, state, definition, message } = after;
      if (before?.state === state || after.family?.series || !topics.has(requestTopic(definition))) continue;
      await work.takeTurn();
      for (const series of await findListeners(work.sql, requestTopic(definition))) {
        // Otherwise a job that is triggered by its own end would never stop.
        if (after.rootId === series.id || !(await triggerOf(core(), series, work)).request?.states.includes(state))
          continue;
        await fire(core(), work, series, { requestId: String(id), state, definition, message: message ?? '' });
      }
    }
  };
}
