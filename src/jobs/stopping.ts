import { SECOND } from '../base/clock.js';
import type { JobRun } from '../engine/executor.js';

/** Asks the job to stop when the run is told to, and forces it `seconds` later. Returns a function that ends the watch. */
export function stopInTwoSteps(
  run: Pick<JobRun, 'onStop'>,
  seconds: number,
  ask: () => void,
  force: () => void,
): () => void {
  let timer: NodeJS.Timeout | undefined;
  const unsubscribe = run.onStop((reason) => {
    if (!timer) ask();
    // Another node may be about to take the request, so a node that has lost its lease cannot be patient.
    if (reason === 'lease') clearTimeout(timer);
    if (!timer || reason === 'lease')
      timer = setTimeout(force, Math.min(seconds, reason === 'lease' ? 0.2 : Infinity) * SECOND);
  });
  return () => {
    unsubscribe();
    clearTimeout(timer);
  };
}
