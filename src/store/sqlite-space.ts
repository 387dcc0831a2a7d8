import { randomBytes } from 'node:crypto';
import { rmSync, statfsSync, statSync, writeFileSync } from 'node:fs';
import { dirname } from 'node:path';
import type Sqlite from 'better-sqlite3';
import { OutageError } from './health.js';

const MIB = 1024 * 1024;
const LARGEST_RESERVE = 8 * MIB;
/** A larger write-ahead log is cut back. SQLite lets it reach half of this between checkpoints. */
const LARGEST_WAL = 8 * MIB;
/** With less room than this the store counts as full, so that it does not come and go with each small write. */
const LEAST_ROOM = MIB / 2;
/** What a full store may still grow by, so that running jobs can end and a server can start. */
const GRACE_PAGES = 64;
const UNLIMITED_PAGES = 0xfffffffe;
const UPKEEP_INTERVAL = 1000;

/**
 * Looks after the disk space of a SQLite store. Deleting is a write too, so on a full disk nothing could be purged. A
 * server therefore keeps a file in reserve. When the disk fills, it removes that file and limits the store's size, which
 * leaves the freed space to the write-ahead log.
 */
export class SqliteSpace {
  private connection: Sqlite.Database | undefined;
  private readonly reserveFile: string;
  private readonly reserveBytes: number;
  private isKept = false;
  private isLimited = false;
  /** The grace is given once each time that the store fills. */
  private hasHadGrace = false;

  constructor(private readonly file: string) {
    this.reserveFile = `${file}.reserve`;
    this.reserveBytes = Math.min(LARGEST_RESERVE, Math.floor(diskOf(dirname(file)).size / 3));
    // Even opening a store needs some room.
    if (this.isDiskFull()) attempt(() => rmSync(this.reserveFile, { force: true }));
  }

  connect(connection: Sqlite.Database): void {
    this.connection = connection;
    connection.pragma(`journal_size_limit = ${LARGEST_WAL}`);
    connection.pragma(`wal_autocheckpoint = ${Math.ceil(this.reserveBytes / 2 / this.read('page_size'))}`);
  }

  /** For the server, which is the one process that keeps the reserve. Returns a function that stops it. */
  keep(): () => void {
    this.isKept = true;
    this.upkeep();
    const timer = setInterval(() => this.upkeep(), UPKEEP_INTERVAL).unref();
    return () => {
      this.isKept = false;
      clearInterval(timer);
    };
  }

  isDiskFull(): boolean {
    return diskOf(dirname(this.file)).free < LEAST_ROOM;
  }

  /** After a write has found the disk full. */
  giveUpReserve(): void {
    if (!this.isKept) return;
    attempt(() => {
      // One write may be too large for a disk that still has room. Its remains in the log count as room.
      if (this.room() >= this.reserveBytes) return this.emptyWal();
      rmSync(this.reserveFile, { force: true });
      // However often that happens, half a reserve is left to the log.
      const spare = Math.floor((this.room() + this.reserveBytes) / this.read('page_size'));
      this.limit(this.hasHadGrace ? 0 : Math.min(GRACE_PAGES, spare));
      this.hasHadGrace = true;
      this.emptyWal();
    });
  }

  /** Nothing while the store has room: on its disk, or in the pages that a purge has freed. */
  shortage(): OutageError | undefined {
    this.upkeep();
    const freed = this.isLimited ? this.read('freelist_count') * this.read('page_size') : Infinity;
    if (freed + Math.max(0, this.room()) >= LEAST_ROOM) {
      this.hasHadGrace = false;
      return undefined;
    }
    const cause = new Error(`The disk of ${this.file} is full, but for what a purge needs.`);
    return new OutageError('full', Object.assign(cause, { code: 'SQLITE_FULL' }));
  }

  private upkeep(): void {
    if (!this.isKept || !this.connection || this.connection.inTransaction) return;
    // SQLite cuts the log only at a later write, and an idle server makes none.
    if (sizeOf(`${this.file}-wal`) > LARGEST_WAL) attempt(() => this.emptyWal());
    if (sizeOf(this.reserveFile) >= this.reserveBytes) return;
    attempt(() => {
      if (this.room() >= this.reserveBytes && this.takeReserve()) this.liftLimit();
      else this.limit(this.isLimited ? 0 : GRACE_PAGES);
    });
  }

  private takeReserve(): boolean {
    // Random, since a file system may store zeros in no space at all.
    const taken = attempt(() => writeFileSync(this.reserveFile, randomBytes(this.reserveBytes), { mode: 0o600 }));
    if (!taken) rmSync(this.reserveFile, { force: true });
    return taken;
  }

  /** The limit rises when the disk gets more room. */
  private limit(grace: number): void {
    const pages = this.read('page_count');
    const least = Math.max(pages + grace, this.isLimited ? this.read('max_page_count') : pages);
    const fitting = pages + Math.floor(this.room() / this.read('page_size'));
    this.connection?.pragma(`max_page_count = ${Math.min(UNLIMITED_PAGES, Math.max(least, fitting))}`);
    this.isLimited = true;
  }

  private liftLimit(): void {
    this.connection?.pragma(`max_page_count = ${UNLIMITED_PAGES}`);
    this.isLimited = false;
  }

  /** The bytes by which the store could grow, and still leave room for the reserve and for a log of half its size. */
  private room(): number {
    const own = sizeOf(this.file) + sizeOf(`${this.file}-wal`) + sizeOf(this.reserveFile);
    return (
      diskOf(dirname(this.file)).free + own - this.read('page_count') * this.read('page_size') - 1.5 * this.reserveBytes
    );
  }

  /** It does not wait: while another connection reads, it does what it can. */
  private emptyWal(): void {
    this.connection?.pragma('wal_checkpoint(TRUNCATE)');
  }

  private read(pragma: string): number {
    return Number(this.connection?.pragma(pragma, { simple: true }));
  }
}

function sizeOf(path: string): number {
  let size = 0;
  attempt(() => (size = statSync(path, { throwIfNoEntry: false })?.size ?? 0));
  return size;
}

/** In bytes. A file system that does not tell counts as endless. */
export function diskOf(folder: string): { size: number; free: number } {
  let disk = { size: Infinity, free: Infinity };
  attempt(() => {
    const { blocks, bavail, bfree, bsize } = statfsSync(folder);
    if (blocks > 0) disk = { size: blocks * bsize, free: (process.getuid?.() === 0 ? bfree : bavail) * bsize };
  });
  return disk;
}

/** Upkeep that fails is tried again, and the write that meets the same fault reports it. Tells whether it worked. */
function attempt(step: () => unknown): boolean {
  try {
    step();
    return true;
  } catch {
    return false;
  }
}
