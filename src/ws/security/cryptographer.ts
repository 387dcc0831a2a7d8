import { Worker } from 'node:worker_threads';
import { UnavailableError } from '../../base/errors.js';
import { SecurityRefusal } from './refusal.js';
import type { Tasks } from './thread.js';

/** Anyone can send a message that takes work to refuse, so the queue of those is bounded. */
const LONGEST_QUEUE = 256;

/** Signs and decrypts on one thread of its own, so that protected messages never hold up plain ones. */
export class Cryptographer {
  private worker: Worker | undefined;
  private readonly pending = new Map<number, { resolve(output: unknown): void; reject(error: Error): void }>();
  private lastId = 0;

  /** Whatever goes wrong inside is a SecurityRefusal, so that no failure looks different from another. */
  run<Task extends keyof Tasks>(task: Task, input: Parameters<Tasks[Task]>[0]): Promise<ReturnType<Tasks[Task]>> {
    if (task === 'unsealRequest' && this.pending.size >= LONGEST_QUEUE) {
      return Promise.reject(
        new UnavailableError(`${LONGEST_QUEUE} protected messages are waiting. Try again shortly.`),
      );
    }
    return new Promise((resolve, reject) => {
      (this.worker ??= this.start()).postMessage({ id: ++this.lastId, task, input });
      this.pending.set(this.lastId, { resolve, reject });
    });
  }

  async close(): Promise<void> {
    await this.worker?.terminate();
  }

  private start(): Worker {
    const worker = new Worker(new URL('./thread.js', import.meta.url));
    worker.on('message', ({ id, output, reason }: { id: number; output?: unknown; reason?: string }) => {
      if (reason === undefined) this.pending.get(id)?.resolve(output);
      else this.pending.get(id)?.reject(new SecurityRefusal(reason));
      this.pending.delete(id);
    });
    let cause: unknown;
    worker.on('error', (error) => (cause = error));
    worker.on('exit', () => {
      this.worker = undefined;
      for (const waiting of this.pending.values())
        waiting.reject(new Error('The thread for cryptography has ended.', { cause }));
      this.pending.clear();
    });
    return worker;
  }
}
