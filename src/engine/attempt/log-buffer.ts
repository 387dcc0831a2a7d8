import { CappedLog } from '../../base/capped-log.js';

const FLUSH_DELAY = 200;

/** Gathers a job's log, so that a thousand lines cost one write. It keeps no more than `room` bytes. */
export class LogBuffer {
  private readonly capped: CappedLog;
  private chunks: Buffer[] = [];
  private timer: NodeJS.Timeout | undefined;
  private stored: Promise<unknown> = Promise.resolve();

  constructor(
    room: number,
    private readonly store: (text: Buffer) => Promise<unknown>,
  ) {
    this.capped = new CappedLog(room, (bytes) => {
      this.chunks.push(bytes);
      this.timer ??= setTimeout(() => void this.flush(), FLUSH_DELAY).unref();
    });
  }

  add(text: string | Buffer): void {
    this.capped.add(text);
  }

  flush(): Promise<unknown> {
    clearTimeout(this.timer);
    this.timer = undefined;
    const text = Buffer.concat(this.chunks);
    this.chunks = [];
    if (text.length > 0) this.stored = this.stored.then(() => this.store(text));
    return this.stored;
  }

  /** Also stores the end of a log that was cut. */
  close(): Promise<unknown> {
    this.capped.close();
    return this.flush();
  }
}
