import type { Settings } from '../../settings/schema.js';
import { pathOf, type Busy, type Candidate } from '../../store/callbacks.js';
import { LIGHT_LISTENER_CHANNEL, LISTENER_CHANNEL } from './completions.js';

const MESSAGES_AT_ONCE = 256;
/** So that a host which hangs cannot take every sender, nor one of its paths all that the host may have. */
const AT_ONCE_TO_A_HOST = 64;
const AT_ONCE_TO_A_PATH = 16;

/** Counts what a node is sending, and knows what more it may send. */
export class Senders {
  private readonly ids: number[] = [];
  private readonly byHost = new Map<string, number>();
  private readonly byPath = new Map<string, number>();
  /** A listener runs a job's code, so it is bounded like that job. All other channels share one bound. */
  private readonly freeListeners: Map<string, number>;
  private freeMessages = MESSAGES_AT_ONCE;

  constructor({ workers, lightweightWorkers }: Settings['jobs'], sending: Iterable<Candidate>) {
    this.freeListeners = new Map([
      [LISTENER_CHANNEL, workers],
      [LIGHT_LISTENER_CHANNEL, lightweightWorkers],
    ]);
    for (const callback of sending) this.take(callback);
  }

  /** Counts the callback in, unless that would pass a limit. */
  take({ id, channel, host, address }: Candidate): boolean {
    const path = pathOf(address);
    const [toHost, toPath] = [this.byHost.get(host) ?? 0, this.byPath.get(path) ?? 0];
    const free = this.freeListeners.get(channel) ?? this.freeMessages;
    if (free <= 0 || toHost >= AT_ONCE_TO_A_HOST || toPath >= AT_ONCE_TO_A_PATH) return false;
    if (this.freeListeners.has(channel)) this.freeListeners.set(channel, free - 1);
    else this.freeMessages--;
    this.byHost.set(host, toHost + 1);
    this.byPath.set(path, toPath + 1);
    this.ids.push(id);
    return true;
  }

  /** What `take` would refuse, for the store to skip. */
  busy(): Busy {
    const keys = (counts: Map<string, number>, test: (count: number) => boolean): string[] =>
      [...counts].filter(([, count]) => test(count)).map(([key]) => key);
    return {
      ids: this.ids,
      hosts: keys(this.byHost, (count) => count >= AT_ONCE_TO_A_HOST),
      paths: keys(this.byPath, (count) => count >= AT_ONCE_TO_A_PATH),
      channels:
        this.freeMessages > 0
          ? { except: keys(this.freeListeners, (free) => free <= 0) }
          : { only: keys(this.freeListeners, (free) => free > 0) },
    };
  }
}
