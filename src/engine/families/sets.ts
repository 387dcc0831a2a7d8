import type { SetPlan } from '../../metadata/set-plan.js';
import type { Job, Snapshot } from '../../metadata/snapshot.js';
import { EssError } from '../../model/errors.js';
import { pathOfStep, stepIdOf, type CarriedStep, type Family } from '../../model/family.js';
import { evaluate } from '../../model/logic.js';
import { withParameters } from '../../model/parameters.js';
import type { Request } from '../../model/request.js';
import { concludeSet, type StepSummary } from '../../model/set-outcome.js';
import { isFinal } from '../../model/states.js';
import type { StepResult } from '../../model/step-condition.js';
import { hasLiveChild, stepStates, stepSummaries } from '../../store/families.js';
import type { Core } from '../core.js';
import { jobIn, parametersOf } from '../job-of.js';
import { givenToStep, inputListOf } from '../prepare.js';
import { hasJustEnded, type Work } from '../work.js';
import { draftChild, prepareChild, startingChild } from './children.js';

interface Progress {
  due: { id: string; inputList?: string }[];
  skipped?: string[];
  /** What the last step of a serial set leaves for the step after the set. */
  outputList?: string;
}

/** Starts the steps whose turn has come, and ends the set when none is left. */
export async function tendSet(core: Core, work: Work, set: Request, ended: readonly Request[]): Promise<Request> {
  const snapshot = await core.catalog.at(set.revision, work.sql);
  const job = jobIn(snapshot, set);
  const [plan, family] = [job.plan as SetPlan, set.family as Family];
  const [last] = ended;
  const progress = plan.isSerial
    ? followLinks(plan, family, last && { id: stepIdOf(last.step), ...resultOf(core, snapshot, last) })
    : await followConditions(work, plan, set, ended);
  const { due, skipped = [], outputList } = progress;
  await work.insert(due.map(({ id, inputList }) => stepRequest(core, snapshot, { set, job, id, inputList }, work.now)));
  const isChanged = !family.begun || skipped.length > 0;
  const next = isChanged
    ? { ...set, family: { ...family, begun: true, skipped: [...(family.skipped ?? []), ...skipped] } }
    : set;
  if (due.length > 0 || (await awaitsStep(work, set))) return next;
  const left = outputList === undefined ? [] : [{ name: 'SYS_outputList', value: outputList }];
  const parameters = withParameters(set.parameters, left);
  return concludeSet({ ...next, parameters }, await countedSteps(work, plan, set), work.now);
}

/** A step that has ended in this very commit, unknown to the set so far, may still start others. */
async function awaitsStep(work: Work, { id }: Request): Promise<boolean> {
  if (await hasLiveChild(work.sql, id)) return true;
  return work.unheard.some((transition) => transition.after.parentId === id && hasJustEnded(transition));
}

async function countedSteps({ sql }: Work, plan: SetPlan, set: Request): Promise<StepSummary[]> {
  const carried = Object.entries(set.family?.carried ?? {}).map(([id, { state }]) => ({
    step: pathOfStep(set, id),
    state,
    errorType: null,
    message: null,
  }));
  return [...carried, ...(await stepSummaries(sql, set.id))].filter(
    ({ step }) => plan.step(stepIdOf(step)).selectState,
  );
}

export function resultOf({ environment }: Core, snapshot: Snapshot, step: Request): CarriedStep {
  try {
    return {
      state: step.state,
      outputList: parametersOf(jobIn(snapshot, step), step, environment).value('SYS_outputList'),
    };
  } catch (error) {
    // A token has no value, which is why the step failed its validation.
    if (error instanceof EssError) return { state: step.state };
    throw error;
  }
}

function followLinks(plan: SetPlan, { begun, carried = {} }: Family, last?: CarriedStep & { id: string }): Progress {
  if (begun && !last) return { due: [] };
  let [id, outputList] = last ? [plan.after(last.id, last.state), last.outputList] : [plan.steps[0]?.id];
  for (let step; id !== undefined && Object.hasOwn(carried, id) && (step = carried[id]);)
    [id, outputList] = [plan.after(id, step.state), step.outputList];
  return id === undefined ? { due: [], outputList } : { due: [{ id, inputList: outputList }] };
}

/** Looks only at the steps whose conditions name one that has just been decided. */
async function followConditions(
  { sql }: Work,
  plan: SetPlan,
  set: Request,
  ended: readonly Request[],
): Promise<Progress> {
  const { begun, skipped: skippedBefore = [], carried = {} } = set.family as Family;
  const progress = { due: [] as Progress['due'], skipped: [] as string[] };
  const known = new Map<string, StepResult | undefined>(Object.entries(carried).map(([id, { state }]) => [id, state]));
  for (const id of skippedBefore) known.set(id, 'SKIPPED');
  let candidates = begun
    ? ended.flatMap(({ step }) => plan.followersOf(stepIdOf(step)))
    : plan.steps.map(({ id }) => id);
  while (candidates.length > 0) {
    const open = [...new Set(candidates)];
    const unread = [...new Set(open.flatMap((id) => [id, ...plan.namedBy(id)]))].filter((id) => !known.has(id));
    const states = begun
      ? await stepStates(
          sql,
          set.id,
          unread.map((id) => pathOfStep(set, id)),
        )
      : undefined;
    for (const id of unread) known.set(id, states?.get(pathOfStep(set, id)));
    candidates = [];
    for (const id of open.filter((candidate) => known.get(candidate) === undefined)) {
      const verdict = judge(plan, id, known);
      if (verdict === undefined) continue;
      known.set(id, verdict ? 'WAIT' : 'SKIPPED');
      if (verdict) progress.due.push({ id });
      else progress.skipped.push(id);
      if (!verdict) candidates.push(...plan.followersOf(id));
    }
  }
  return progress;
}

/** Nothing, while it depends on a step that has not ended. */
export function judge(
  plan: SetPlan,
  id: string,
  known: ReadonlyMap<string, StepResult | undefined>,
): boolean | undefined {
  return evaluate(plan.conditionOf(id), ({ step, results }) => {
    const result = known.get(step);
    return result && (result === 'SKIPPED' || isFinal(result)) ? results.includes(result) : undefined;
  });
}

function stepRequest(
  core: Core,
  snapshot: Snapshot,
  { set, job, id, inputList }: { set: Request; job: Job; id: string; inputList?: string },
  now: number,
): Request {
  const own = snapshot.step(job, id);
  const given = givenToStep(job, set.parameters, id, inputList);
  const lacksInput = id !== job.plan?.steps[0]?.id && !given.some(({ name }) => name === 'SYS_inputList');
  const parameters = lacksInput ? givenToStep(job, set.parameters, id, inputListOf(own)) : given;
  const nested = set.family?.nested ?? {};
  const fields = {
    type: 'JOBSET_STEP',
    step: pathOfStep(set, id),
    parameters,
    family: Object.hasOwn(nested, id) ? nested[id] : null,
  } as const;
  const child = draftChild(set, own, fields, now);
  const draft = {
    ...child,
    lineage: { ancestors: child.lineage?.ancestors ?? [], set: set.lineage?.set ?? set.definition },
  };
  return startingChild(set, draft, now, () => prepareChild(core, own, draft));
}
