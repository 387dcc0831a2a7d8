const FLUSH_DELAY = 200;

/** Gathers a job's log, so that a thousand lines cost one write. It keeps no more than the store would. */
export class LogBuffer {
  private chunks: Buffer[] = [];
  private total = 0;
  private timer: NodeJS.Timeout | undefined;
  private stored: Promise<unknown> = Promise.resolve();

  constructor(
    private readonly limit: number,
    private readonly store: (text: Buffer) => Promise<unknown>,
  ) {}

  add(text: string | Buffer): void {
    if (this.total > this.limit) return;
    // One byte over the limit, so that the store sees it passed and notes the cut.
    const chunk = (typeof text === 'string' ? Buffer.from(text) : text).subarray(0, this.limit + 1 - this.total);
    this.total += chunk.length;
    this.chunks.push(chunk);
    this.timer ??= setTimeout(() => void this.flush(), FLUSH_DELAY).unref();
  }

  flush(): Promise<unknown> {
    clearTimeout(this.timer);
    this.timer = undefined;
    const text = Buffer.concat(this.chunks);
    this.chunks = [];
    if (text.length > 0) this.stored = this.stored.then(() => this.store(text));
    return this.stored;
  }
}
