import { SECOND } from '../model/clock.js';
import { whenDue } from '../model/lifecycle/timers.js';
import { lockDue, nextDueTime } from '../store/request-reads.js';
import type { Chore, Core } from './core.js';
import { Loop } from './loop.js';
import type { Request } from '../model/request.js';
import type { Work } from './work.js';
import { validate } from './validation.js';

const BATCH = 1000;

/** Acts on start times, retries, expiry and time-outs, and sleeps until the next of them. */
export function timers(core: Core): Chore {
  const { clock, logger, settings, database, ledger } = core;
  const interval = settings.cluster.pollSeconds * SECOND;
  let hasBacklog = false;
  const loop = new Loop({ name: 'timers', clock, logger, interval }, async () => {
    const due = await database.use(nextDueTime);
    if (due === undefined || due > clock.now()) return due;
    const task = async (work: Work): Promise<Request[]> => {
      const found = await lockDue(work.sql, work.now, BATCH);
      const isPending = ({ state }: Request): boolean => state === 'PENDING_VALIDATION';
      await validate(
        core,
        work,
        found.filter(isPending).sort((one, other) => one.id - other.id),
      );
      await work.apply(
        found.filter((request) => !isPending(request)),
        whenDue,
      );
      return found;
    };
    // In the shared commit a request can start as soon as it is due. A backlog would only hold that commit up.
    const moved = await (hasBacklog ? ledger.runApart(task) : ledger.run(task));
    hasBacklog = moved.length === BATCH;
    // With nothing moved, another node has those rows locked and is doing the same.
    return clock.now() + (moved.length > 0 ? 0 : 50);
  });
  ledger.on('committed', (transitions) => {
    for (const { after } of transitions) if (after.dueAt !== null) loop.wake(after.dueAt);
  });
  return loop;
}
