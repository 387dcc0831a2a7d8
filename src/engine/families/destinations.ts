import type { Job } from '../../metadata/snapshot.js';
import type { Request } from '../../model/request.js';
import type { Core } from '../core.js';
import { prepare } from '../submit/prepare.js';
import { draftChild } from './children.js';
import { storeSubrequests } from './subrequests.js';

/** Submits the parent's own job once for each destination. What is about the request as a whole stays with the parent. */
export async function submitToEach(
  core: Core,
  parent: Request,
  job: Job,
  destinations: readonly string[],
): Promise<void> {
  const whole = { actsOn: undefined, listener: undefined, preProcess: undefined, postProcess: undefined };
  const drafts = destinations.map((destination) => {
    const fields = {
      type: 'SUB_REQUEST',
      parameters: parent.parameters,
      description: destination,
      progress: { dormant: true },
      dueAt: null,
    } as const;
    const child = draftChild(
      parent,
      job,
      {
        ...fields,
        policy: { ...whole, destination },
        onceKey: `${parent.id} ${parent.handle?.slice(0, 8)} ${destination}`,
      },
      core.clock.now(),
    );
    const lineage = { ...parent.lineage, ancestors: child.lineage?.ancestors ?? [], step: parent.step ?? undefined };
    return { request: prepare(core, job, { ...child, lineage }), alone: false };
  });
  await storeSubrequests(core, parent, drafts, ['RUNNING']);
}
