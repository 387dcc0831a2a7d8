import { hash } from 'node:crypto';
import { IllegalStateError, ValidationError } from '../../base/errors.js';
import { childrenAreUnderLock, descentFrom } from '../../model/family.js';
import type { Request } from '../../model/request.js';
import type { State } from '../../model/states.js';
import { lockRequests } from '../../store/request-reads.js';
import type { Core } from '../core.js';
import { draftOf, insertDrafts, type Draft, type Submission, type Submitter } from '../submit/drafts.js';

const DEEPEST = 100;

export interface SubrequestOrder {
  /** With the handle of the attempt that submits. */
  parent: Request;
  submitter: Submitter;
  submissions: readonly Submission[];
  /** Names this order, so that repeating it after an outage makes nothing twice. */
  key?: string;
}

/** Stores subrequests, all or none. They wait until their parent has paused. */
export async function submitSubrequests(
  core: Core,
  { parent, submitter, submissions, key }: SubrequestOrder,
): Promise<number[]> {
  if ((parent.lineage?.ancestors.length ?? 0) >= DEEPEST)
    throw new ValidationError(`Subrequests nest at most ${DEEPEST} deep.`);
  if (submissions.some(({ schedule, trigger }) => schedule ?? trigger))
    throw new ValidationError('A subrequest cannot recur.');
  if (!submissions.every(({ definition }) => core.catalog.current.hasJob(definition))) await core.catalog.refresh();
  const policy = { underLock: childrenAreUnderLock(parent) };
  const { description, application, ...descent } = descentFrom(parent);
  const drafts = submissions.map((submission, index) => {
    const fields = { ...descent, type: 'SUB_REQUEST', policy, progress: { dormant: true }, dueAt: null } as const;
    const { request } = draftOf(
      core,
      submitter,
      {
        ...submission,
        description: submission.description ?? description,
        application: submission.application || application,
      },
      fields,
    );
    // A key of the job's own counts within this parent only, or the parent would wait for a child of another.
    const onceKey = request.onceKey
      ? `${parent.id} ${request.onceKey}`
      : key === undefined
        ? null
        : `${indexable(key)} ${index}`;
    return { request: { ...request, onceKey }, alone: false, subscriber: submission.subscriber };
  });
  return storeSubrequests(core, parent, drafts, ['RUNNING', 'ERROR_MANUAL_RECOVERY']);
}

/** An agent chooses a part of the key. A plain one stays as it is, since stored requests have it in that form. */
function indexable(key: string): string {
  return /^[ -~]{0,200}$/.test(key) ? key : hash('sha256', JSON.stringify(key), 'base64');
}

/** Only while the request is still in the attempt of `parent`, and in one of the states. */
export function storeSubrequests(
  { committer }: Core,
  parent: Request,
  drafts: readonly Draft[],
  states: readonly State[],
): Promise<number[]> {
  return committer.transactOrRefuse(async (tx) => {
    await tx.takeClusterLock();
    const [current] = await lockRequests(tx.sql, [parent.id]);
    if (current?.handle !== parent.handle || !states.includes(current.state)) {
      throw new IllegalStateError(
        `Request ${parent.id} is ${current?.state ?? 'gone'}, and this attempt can submit no more subrequests.`,
      );
    }
    if (!current.family) await tx.apply([current], (request) => ({ ...request, family: {} }));
    return insertDrafts(tx, drafts);
  });
}
