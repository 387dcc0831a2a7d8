import { SECOND } from '../base/clock.js';

export type StopReason = 'cancel' | 'timeout' | 'shutdown' | 'lease';

/** The orders to stop that one run has had. */
export class Stops {
  private readonly reasons: StopReason[] = [];
  private listeners: ((reason: StopReason) => void)[] = [];

  get stopReason(): StopReason | undefined {
    return this.reasons[0];
  }

  onStop(listener: (reason: StopReason) => void): () => void {
    this.listeners.push(listener);
    for (const reason of this.reasons) listener(reason);
    return () => void (this.listeners = this.listeners.filter((other) => other !== listener));
  }

  stop(reason: StopReason): void {
    if (this.reasons.includes(reason)) return;
    this.reasons.push(reason);
    for (const listener of this.listeners) listener(reason);
  }
}

/** How long a job has between being asked to stop and being forced, in milliseconds. */
export function patienceFor(reason: StopReason, killSeconds: number): number {
  // Another node may be about to take the request, so a node that has lost its lease cannot be patient.
  return Math.min(killSeconds, reason === 'lease' ? 0.2 : Infinity) * SECOND;
}

/** Asks the job to stop when the run is told to, and forces it `seconds` later. Returns a function that ends the watch. */
export function stopInTwoSteps(
  run: Pick<Stops, 'onStop'>,
  seconds: number,
  ask: () => void,
  force: () => void,
): () => void {
  let timer: NodeJS.Timeout | undefined;
  const unsubscribe = run.onStop((reason) => {
    if (!timer) ask();
    if (reason === 'lease') clearTimeout(timer);
    if (!timer || reason === 'lease') timer = setTimeout(force, patienceFor(reason, seconds));
  });
  return () => {
    unsubscribe();
    clearTimeout(timer);
  };
}
