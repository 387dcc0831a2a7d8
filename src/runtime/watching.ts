import type { Principal } from '../access/roles.js';
import type { Core } from '../engine/core.js';
import type { Request } from '../model/request.js';
import { isFinal } from '../model/states.js';
import type { Queries } from './queries.js';

/** This node hears of its own commits at once. Those of another node, or of a command, are found by looking. */
const LOOK_EVERY = 250;

/** Waits on a request, so that no caller has to write the polling loop. */
export class Watching {
  private readonly waiters = new Map<number, Set<() => void>>();

  constructor(
    { committer }: Core,
    private readonly queries: Queries,
  ) {
    committer.on('committed', (transitions) => {
      for (const { after } of this.waiters.size > 0 ? transitions : [])
        for (const wake of this.waiters.get(after.id) ?? []) wake();
    });
  }

  /** Resolves when it has ended, or as it then is when the signal comes. */
  async untilEnded(principal: Principal, id: number, signal: AbortSignal): Promise<Request> {
    let latest: Request | undefined;
    for await (const request of this.versions(principal, id, signal)) latest = request;
    return latest as Request;
  }

  /** The log from byte `from` on, as it grows, until the request has ended. */
  async *log(principal: Principal, id: number, from: number, signal: AbortSignal): AsyncGenerator<Buffer> {
    let position = from;
    for await (const { logSize } of this.versions(principal, id, signal)) {
      if (logSize <= position) continue;
      const text = await this.queries.log(principal, id, position);
      position += text.length;
      yield text;
    }
  }

  private async *versions(principal: Principal, id: number, signal: AbortSignal): AsyncGenerator<Request> {
    let wake = (): void => undefined;
    const listener = (): void => wake();
    const listeners = this.waiters.get(id) ?? new Set();
    this.waiters.set(id, listeners.add(listener));
    const timer = setInterval(listener, LOOK_EVERY);
    signal.addEventListener('abort', listener);
    try {
      for (;;) {
        // Before the read, so that a change during it is not slept through.
        const changed = new Promise<void>((resolve) => (wake = resolve));
        const request = await this.queries.request(principal, id);
        yield request;
        if (isFinal(request.state) || signal.aborted) return;
        await changed;
      }
    } finally {
      clearInterval(timer);
      signal.removeEventListener('abort', listener);
      if (listeners.delete(listener) && listeners.size === 0) this.waiters.delete(id);
    }
  }
}
