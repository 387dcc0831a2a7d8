import type { StopReason } from '../executor.js';

/** The orders to stop that one run has had. */
export class Stops {
  private readonly reasons: StopReason[] = [];
  private listeners: ((reason: StopReason) => void)[] = [];

  get stopReason(): StopReason | undefined {
    return this.reasons[0];
  }

  wasStoppedFor(reason: StopReason): boolean {
    return this.reasons.includes(reason);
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
