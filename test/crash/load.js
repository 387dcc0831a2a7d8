import { setTimeout as sleep } from 'node:timers/promises';
import { seeded } from '../support/random.js';
import { FINAL_STATES } from '../support/soap.js';
import { chooseSubmission, JOBS } from './jobs.js';
import { noteSeen } from './trace.js';

const CALLERS = 4;

/** The callers, who submit, subscribe and cancel. A call that fails promises nothing, so only the answers are kept. */
export class Load {
  acknowledged = [];
  isSubmitting = true;

  constructor(rig, seed) {
    this.rig = rig;
    this.random = seeded(seed);
    this.callers = Array.from({ length: CALLERS }, (_, index) => this.call(seeded(seed * 100 + index)));
    this.callers.push(this.contend());
  }

  get client() {
    return this.random.pick(this.rig.nodes).soap;
  }

  async stop() {
    this.isSubmitting = false;
    await Promise.all(this.callers);
  }

  /** Left to chance, a short audit may have no request that waits for a lock. */
  async contend() {
    const solo = { name: 'Solo', parameters: { steps: 10 } };
    await Promise.allSettled([this.submit(solo), this.submit(solo), this.submit(solo)]);
  }

  async call(random) {
    while (this.isSubmitting && !this.rig.isClosed) {
      await this.submit(chooseSubmission(random), random.chance(0.3)).catch(() => undefined);
      await sleep(random.between(100, 400));
    }
  }

  async submit({ name, type, parameters, cancelAfter }, isForLater) {
    const start = isForLater ? Date.now() + 300 : undefined;
    const request = { id: await this.client.submit(name, parameters, { type, start }) };
    this.acknowledged.push(request);
    if (cancelAfter !== undefined || JOBS[name]?.isLimited) void this.seeOff(request.id, cancelAfter);
    await this.client.subscribe(request.id, this.rig.receiver.url);
    request.isSubscribed = true;
  }

  /** Cancels a request, or waits for its run limit. As soon as it is said to have ended, that goes into its trace. */
  async seeOff(requestId, cancelAfter) {
    await sleep(cancelAfter ?? 1000);
    for (let mustCancel = cancelAfter !== undefined, pause = 20; !this.rig.isClosed; await sleep(pause)) {
      if (mustCancel) mustCancel = await this.client.call('cancelRequest', { requestId }).then(no, yes);
      const state = await this.client.state(requestId).catch(() => undefined);
      if (FINAL_STATES.includes(state) && !this.rig.isClosed) return noteSeen(this.rig.traces, requestId, state);
      // One that awaits an operator stays so until the audit ends.
      pause = Math.min(pause * 1.2, 10_000);
    }
  }
}

const [yes, no] = [() => true, () => false];
