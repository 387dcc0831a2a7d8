const LONGEST_END = 1024 * 1024;
const NOTE_BYTES = 120;

/** Passes on a log up to a limit. Of a longer one it passes the start at once, and the end when it is closed. */
export class CappedLog {
  private room: number;
  private readonly endBytes: number;
  private end: Buffer[] = [];
  private kept = 0;
  private dropped = 0;

  constructor(
    limit: number,
    private readonly pass: (bytes: Buffer) => void,
  ) {
    this.endBytes = Math.min(Math.floor(limit / 8), LONGEST_END);
    this.room = limit - this.endBytes;
  }

  add(text: string | Buffer): void {
    const bytes = typeof text === 'string' ? Buffer.from(text) : text;
    const fitting = Math.min(this.room, bytes.length);
    this.room -= fitting;
    if (fitting > 0) this.pass(bytes.subarray(0, fitting));
    if (fitting === bytes.length) return;
    this.end.push(bytes.subarray(fitting));
    this.kept += bytes.length - fitting;
    if (this.kept > 2 * this.endBytes) this.trim(this.endBytes);
  }

  close(): void {
    if (this.dropped > 0 || this.kept > this.endBytes) {
      // The note must fit within the limit too.
      this.trim(Math.max(0, this.endBytes - NOTE_BYTES));
      this.pass(Buffer.from(`\n[The log is cut here, by ${this.dropped} bytes: see the setting limits.logBytes.]\n`));
    }
    if (this.kept > 0) this.pass(Buffer.concat(this.end));
    [this.end, this.kept, this.dropped] = [[], 0, 0];
  }

  private trim(length: number): void {
    const excess = Math.max(0, this.kept - length);
    this.end = [Buffer.concat(this.end).subarray(excess)];
    this.kept -= excess;
    this.dropped += excess;
  }
}

/** How much a request's log can still take. With no room left there is still a little, so that the store notes the cut. */
export function logRoom({ logSize }: { logSize: number }, limit: number): number {
  return Math.max(1, limit - logSize);
}
