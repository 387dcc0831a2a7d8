import { EventEmitter, once } from 'node:events';
import {
  appendFileSync,
  existsSync,
  mkdirSync,
  readFileSync,
  rmSync,
  statSync,
  truncateSync,
  writeFileSync,
} from 'node:fs';
import { open, readFile, writeFile } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { flush } from '../base/flush.js';
import type { Event, News, Order } from '../jobs/remote/protocol.js';

const PAGE_BYTES = 512 * 1024;
const NEWLINE = 0x0a;

const isEnding = (event: Event): boolean => 'interrupted' in event;

/** One job's folder on the agent: its order, its events as JSON lines, and the parts of its output. */
export class Journal {
  private readonly file: string;
  private readonly changes = new EventEmitter().setMaxListeners(0);
  private parts = 0;

  constructor(readonly folder: string) {
    this.file = join(folder, 'events');
  }

  /** On disk before the job starts, so that after any crash the key is known and the job is not started again. */
  create({ command }: Order): void {
    mkdirSync(this.folder, { recursive: true, mode: 0o700 });
    writeFileSync(this.file, '');
    writeFileSync(join(this.folder, 'kind'), command === undefined ? 'module' : 'command', { flush: true });
    for (const path of [this.folder, dirname(this.folder)]) flush(path);
  }

  get exists(): boolean {
    return existsSync(join(this.folder, 'kind'));
  }

  get isCommand(): boolean {
    return readFileSync(join(this.folder, 'kind'), 'utf8') === 'command';
  }

  /** For a job that this process is not running. A line that a crash cut short is dropped. */
  hasEnded(): boolean {
    const text = readFileSync(this.file);
    const end = text.lastIndexOf(NEWLINE) + 1;
    if (end < text.length) truncateSync(this.file, end);
    return end > 0 && isEnding(JSON.parse(text.toString('utf8', text.lastIndexOf(NEWLINE, end - 2) + 1, end)) as Event);
  }

  append(event: Event): void {
    appendFileSync(this.file, `${JSON.stringify(event)}\n`, { flush: !('log' in event) });
    this.changes.emit('event');
  }

  async addPart(content: Buffer): Promise<number> {
    const number = this.parts++;
    await writeFile(join(this.folder, `part-${number}`), content, { flush: true });
    return number;
  }

  part(number: number): Promise<Buffer> {
    return readFile(join(this.folder, `part-${number}`));
  }

  /** Waits for events until the signal. The ending comes by itself, so the server has stored all else when it sees it. */
  async news(from: number, signal: AbortSignal): Promise<News> {
    if (statSync(this.file).size <= from) await once(this.changes, 'event', { signal }).catch(() => undefined);
    const lines = (await this.wholeLines(from)).split('\n').slice(0, -1);
    const events = lines.map((line) => JSON.parse(line) as Event);
    const count = events.length > 1 && events.some(isEnding) ? events.length - 1 : events.length;
    return {
      events: events.slice(0, count),
      next: lines.slice(0, count).reduce((sum, line) => sum + Buffer.byteLength(line) + 1, from),
    };
  }

  remove(): void {
    rmSync(this.folder, { recursive: true, force: true });
  }

  private async wholeLines(from: number): Promise<string> {
    const file = await open(this.file);
    try {
      for (let size = PAGE_BYTES; ; size *= 4) {
        const { buffer, bytesRead } = await file.read(Buffer.allocUnsafe(size), 0, size, from);
        const end = buffer.subarray(0, bytesRead).lastIndexOf(NEWLINE) + 1;
        if (end > 0 || bytesRead < size) return buffer.toString('utf8', 0, end);
      }
    } finally {
      await file.close();
    }
  }
}
