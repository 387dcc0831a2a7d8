import {
  closeSync,
  fsyncSync,
  openSync,
  readFileSync,
  rmSync,
  statSync,
  truncateSync,
  unlinkSync,
  writeFileSync,
  writeSync,
} from 'node:fs';
import { open, readFile } from 'node:fs/promises';
import { dirname } from 'node:path';
import { flush } from '../base/flush.js';
import type { Outcome } from '../model/outcome.js';
import { PART_BYTES } from '../model/outputs.js';
import type { ProcessId } from './process-tree.js';
import { readPart, type FolderPlace, type OutputFile } from './process/work-folder.js';
import { JOURNAL_SUFFIX, type Ending, type Event, type News } from './protocol.js';

const PAGE_BYTES = 512 * 1024;
const NEWLINE = 0x0a;
const RETRY_DELAY = 250;

/** What a runner writes down for the runner that may have to take its place. No server reads it. */
export interface Notes {
  isProcess?: boolean;
  detached?: boolean;
  folder?: FolderPlace;
  /** The folder has output that could not be stored. */
  keepsFolder?: boolean;
  /** It waits for a worker, and has not begun. */
  waits?: boolean;
  process?: ProcessId;
  /** The job's outcome, while what it has left is still being cleared away. */
  reached?: Outcome;
}

/** `file` gives the numbers from `first` on to the parts of a file that stays where the job has put it. */
type Line = Event | { notes: Notes } | { file: OutputFile; first: number };

const isEvent = (line: Line): line is Event => !('notes' in line || 'file' in line);

/**
 * One job's events as JSON lines in a file, and the parts of its output. A position in it is a byte offset. While the
 * disk is full, what cannot be written waits in memory, and can be read all the same.
 */
export class Journal {
  readonly notes: Notes = {};
  ending: Ending | undefined;
  private readonly path: string;
  private descriptor: number | undefined;
  private size = 0;
  /** Where the latest event before the ending ends. */
  private eventsEnd = 0;
  private unwritten: Buffer[] = [];
  private written = 0;
  private readonly unwrittenParts = new Map<number, Buffer>();
  private readonly fileParts = new Map<number, { file: OutputFile; index: number }>();
  private parts = 0;
  private retry: NodeJS.Timeout | undefined;

  /** `stem` is the path of its files, less their suffixes. */
  constructor(
    readonly stem: string,
    private readonly flushes: boolean,
  ) {
    this.path = stem + JOURNAL_SUFFIX;
  }

  /** Reads what an earlier runner has written. A line that a crash cut short is dropped. */
  load(): this {
    const text = readFileSync(this.path);
    this.written = text.lastIndexOf(NEWLINE) + 1;
    if (this.written < text.length) truncateSync(this.path, this.written);
    for (const [line, end] of linesIn(text)) this.take(line, end);
    this.size = this.written;
    return this;
  }

  get isOnDisk(): boolean {
    return this.unwritten.length === 0 && this.unwrittenParts.size === 0;
  }

  get changedAt(): number {
    return statSync(this.path, { throwIfNoEntry: false })?.mtimeMs ?? Date.now();
  }

  append(line: Line): void {
    const bytes = Buffer.from(`${JSON.stringify(line)}\n`);
    this.take(line, (this.size += bytes.length));
    this.unwritten.push(bytes);
    if (!this.retry) this.write(!('log' in line));
  }

  addPart(content: Buffer): number {
    this.unwrittenParts.set(this.parts, content);
    if (!this.retry) this.write(false);
    return this.parts++;
  }

  /** Returns the numbers of the file's parts. */
  addFile(file: OutputFile): number[] {
    const first = this.parts;
    this.append({ file, first });
    return Array.from({ length: this.parts - first }, (_, index) => first + index);
  }

  async part(number: number): Promise<Buffer> {
    const inFile = this.fileParts.get(number);
    if (inFile) return readPart(inFile.file, inFile.index, this.notes.folder?.account);
    return this.unwrittenParts.get(number) ?? readFile(this.partPath(number));
  }

  hasNews(from: number): boolean {
    return from < this.eventsEnd || this.ending !== undefined;
  }

  async news(from: number): Promise<News> {
    if (from >= this.eventsEnd) return { events: this.ending ? [this.ending] : [], next: from };
    const text = await this.wholeLines(from, this.eventsEnd);
    return { events: [...linesIn(text)].map(([line]) => line).filter(isEvent), next: from + text.length };
  }

  remove(): void {
    clearTimeout(this.retry);
    this.close();
    for (let part = 0; part < this.parts; part++)
      if (!this.fileParts.has(part)) rmSync(this.partPath(part), { force: true });
    try {
      unlinkSync(this.path);
    } catch {
      // The disk was full for all its life.
    }
  }

  private take(line: Line, end: number): void {
    if ('notes' in line) Object.assign(this.notes, line.notes);
    else if ('file' in line) {
      const count = Math.ceil(line.file.size / PART_BYTES);
      for (let index = 0; index < count; index++) this.fileParts.set(line.first + index, { file: line.file, index });
      this.parts = line.first + count;
    } else if ('interrupted' in line) this.ending = line;
    else this.eventsEnd = end;
    if ('output' in line) this.parts = Math.max(this.parts, (line.parts.at(-1) ?? -1) + 1);
  }

  /** Parts come first, so that no line on disk names a part that is not. */
  private write(matters: boolean): void {
    this.retry = undefined;
    try {
      for (const [number, content] of this.unwrittenParts) {
        writeFileSync(this.partPath(number), content, { flush: this.flushes });
        this.unwrittenParts.delete(number);
      }
      if (this.unwritten.length > 0) this.writeLines(this.flushes && matters);
      if (this.ending) this.close();
    } catch {
      this.retry = setTimeout(() => this.write(true), RETRY_DELAY);
    }
  }

  private writeLines(flushes: boolean): void {
    const isNew = this.written === 0;
    const descriptor = (this.descriptor ??= openSync(this.path, 'a', 0o600));
    for (let next; (next = this.unwritten[0]);) {
      const count = writeSync(descriptor, next);
      this.written += count;
      if (count < next.length) this.unwritten[0] = next.subarray(count);
      else this.unwritten.shift();
    }
    if (flushes) fsyncSync(descriptor);
    if (flushes && isNew) flush(dirname(this.path));
  }

  private close(): void {
    if (this.descriptor !== undefined) closeSync(this.descriptor);
    this.descriptor = undefined;
  }

  private partPath(number: number): string {
    return `${this.stem}.part-${number}`;
  }

  private async wholeLines(from: number, to: number): Promise<Buffer> {
    for (let length = PAGE_BYTES; ; length *= 4) {
      const text = await this.read(from, Math.min(to, from + length));
      const end = text.lastIndexOf(NEWLINE) + 1;
      if (end > 0 || from + length >= to) return text.subarray(0, end || text.length);
    }
  }

  private async read(from: number, to: number): Promise<Buffer> {
    const { written } = this;
    const inMemory = Buffer.concat(this.unwritten, Math.max(0, to - written)).subarray(Math.max(0, from - written));
    if (from >= written) return inMemory;
    const file = await open(this.path);
    const onDisk = Buffer.alloc(Math.min(to, written) - from);
    await file.read(onDisk, 0, onDisk.length, from).finally(() => file.close());
    return Buffer.concat([onDisk, inMemory]);
  }
}

/** Each line with the position after it. One that a power cut has damaged is passed over. */
function* linesIn(text: Buffer): Generator<[Line, number]> {
  for (let start = 0, end; (end = text.indexOf(NEWLINE, start) + 1) > 0; start = end) {
    let line: unknown;
    try {
      line = JSON.parse(text.toString('utf8', start, end));
    } catch {
      continue;
    }
    if (typeof line === 'object' && line !== null) yield [line as Line, end];
  }
}
