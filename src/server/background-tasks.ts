import { DAY, HOUR } from '../base/clock.js';
import type { BackgroundTask } from '../engine/core.js';
import { Loop } from '../engine/loop.js';
import { sweepWorkFolders } from '../jobs/process/leftovers.js';
import { workRoot } from '../jobs/process/work.js';
import { expiryWarnings } from '../settings/keyring.js';
import type { Parts } from './parts.js';

/** Work folders outlast their request by a day, so that an operator can look at what a crash left. */
export function workFolderSweeper({ core: { settings, clock, logger }, runtime }: Parts): BackgroundTask {
  const isDone = async (id: number): Promise<boolean> => {
    const request = await runtime.queries.find(id);
    return !request || (request.endedAt ?? Infinity) < clock.now() - DAY;
  };
  return new Loop({ name: 'work folders', clock, logger, interval: HOUR }, () =>
    sweepWorkFolders(workRoot(settings.home), isDone),
  );
}

export function expiryWatch({ core: { clock, logger }, keyring }: Parts): BackgroundTask {
  return new Loop({ name: 'certificates', clock, logger, interval: DAY }, () => {
    for (const warning of expiryWarnings(keyring, clock.now())) logger.warn({}, warning);
    return Promise.resolve();
  });
}
