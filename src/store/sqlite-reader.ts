import { isMainThread, parentPort, Worker, workerData } from 'node:worker_threads';
import Sqlite from 'better-sqlite3';
import { codeOf, messageOf } from '../base/errors.js';

// SQLite runs a query on the thread that asks. A search may have to read a million rows, so it gets a thread and a
// connection of its own. This file is both that thread's entry point and its client.

const IDLE_LIFE = 30_000;

type Answer = { rows: unknown[][] } | { message: string; code?: string };

export class SqliteReader {
  private worker: Worker | undefined;
  private readonly waiting: ((answer: Answer) => void)[] = [];
  private idleTimer: NodeJS.Timeout | undefined;

  constructor(private readonly file: string) {}

  async read(text: string, values: readonly unknown[]): Promise<unknown[][]> {
    clearTimeout(this.idleTimer);
    (this.worker ??= this.start()).postMessage({ text, values });
    const answer = await new Promise<Answer>((resolve) => this.waiting.push(resolve));
    if (this.waiting.length === 0) this.idleTimer = setTimeout(() => void this.close(), IDLE_LIFE).unref();
    if ('rows' in answer) return answer.rows;
    throw Object.assign(new Error(answer.message), { code: answer.code });
  }

  async close(): Promise<void> {
    const { worker } = this;
    this.worker = undefined;
    // Asked to end and not terminated, since the driver cannot be stopped safely in mid-query.
    worker?.postMessage(null);
    if (worker) await new Promise((resolve) => worker.once('exit', resolve));
  }

  private start(): Worker {
    const worker = new Worker(new URL(import.meta.url), { workerData: { readerOf: this.file } });
    worker.on('message', (answer: Answer) => this.waiting.shift()?.(answer));
    worker.on('error', (error) => {
      if (this.worker === worker) this.worker = undefined;
      for (const answer of this.waiting.splice(0)) answer({ message: messageOf(error), code: codeOf(error) });
    });
    return worker;
  }
}

function serve(file: string): void {
  let connection: Sqlite.Database | undefined;
  parentPort?.on('message', (query: { text: string; values: unknown[] } | null) => {
    if (!query) return void (connection?.close(), parentPort?.close());
    try {
      // Opened here, so that a failure reaches the caller with its code.
      connection ??= new Sqlite(file, { readonly: true }).exec('PRAGMA cache_size = -4000');
      parentPort?.postMessage({ rows: connection.prepare(query.text).raw().all(query.values) });
    } catch (error) {
      parentPort?.postMessage({ message: messageOf(error), code: codeOf(error) });
    }
  });
}

const { readerOf } = (isMainThread ? {} : (workerData ?? {})) as { readerOf?: string };
if (readerOf) serve(readerOf);
