import { EventEmitter } from 'node:events';
import { codeOf, messageOf, UnavailableError } from '../base/errors.js';
import type { Logger } from '../base/logger.js';

const PHRASES = {
  away: 'is unavailable',
  full: 'is full',
  'read-only': 'is read-only',
  locked: 'is locked by another program',
  overloaded: 'is out of connections, memory or time',
  disk: 'cannot use its disk',
};

export type OutageKind = keyof typeof PHRASES;
export const OUTAGE_KINDS = Object.keys(PHRASES) as OutageKind[];

/** The database, or the way to it, failed a sound statement. The driver's message may name hosts and paths, so it is only the cause. */
export class OutageError extends UnavailableError {
  constructor(
    readonly kind: OutageKind,
    cause: unknown,
  ) {
    const code = codeOf(cause);
    super(`The scheduler's database ${PHRASES[kind]}${code ? ` (${code})` : ''}. Try again shortly.`, { cause });
  }
}

interface HealthEvents {
  down: [outage: OutageError];
  /** With the outage's length in milliseconds. */
  up: [duration: number];
  /** A search failed as in an outage, though the database takes writes. */
  searchFailed: [error: OutageError];
}

const PROBE_INTERVAL = 250;
/** A write that is refused again and again, while a smaller one would pass, is one outage and not many. */
const QUIET_TIME = 1500;

/**
 * Whether the store takes writes. It is down from the first call that an outage fails, and up again when none has
 * failed for a moment and a trial write has been committed. Its times are those of `performance.now()`.
 */
export class StoreHealth extends EventEmitter<HealthEvents> {
  /** Why the store is down. Nothing while it is up. */
  outage: OutageError | undefined;
  /** The latest failure, also when it is over. */
  lastFailure: OutageError | undefined;
  /** When the last outage ended, or -Infinity if there has been none. */
  lastOutageEnd = -Infinity;
  private downSince = 0;
  private failedAt = 0;
  private timer: NodeJS.Timeout | undefined;
  private closed = false;

  /** `probe` makes the trial write. */
  constructor(private readonly probe: () => Promise<void>) {
    super();
  }

  /** For how many milliseconds the store has been up: 0 during an outage, and Infinity if it has had none. */
  get upFor(): number {
    return this.outage ? 0 : performance.now() - this.lastOutageEnd;
  }

  fail(outage: OutageError): void {
    if (this.closed) return;
    const wasUp = !this.outage;
    [this.outage, this.lastFailure, this.failedAt] = [outage, outage, performance.now()];
    if (!wasUp) return;
    this.downSince = this.failedAt;
    this.probeSoon();
    harmlessly(() => this.emit('down', outage));
  }

  /** Searches have connections of their own, so their failure does not show that the store is down. A trial write does. */
  failSearch(error: OutageError): void {
    this.lastFailure = error;
    if (this.outage || this.closed) return;
    this.probe().then(
      () => harmlessly(() => this.emit('searchFailed', error)),
      (failure: unknown) => this.fail(failure instanceof OutageError ? failure : error),
    );
  }

  close(): void {
    this.closed = true;
    clearTimeout(this.timer);
  }

  private probeSoon(): void {
    this.timer = setTimeout(() => void this.tryToRecover(), PROBE_INTERVAL).unref();
  }

  private async tryToRecover(): Promise<void> {
    const isBack = this.isQuiet() && (await this.passesProbe()) && this.isQuiet();
    if (this.closed) return;
    if (!isBack) return this.probeSoon();
    this.outage = undefined;
    this.lastOutageEnd = performance.now();
    harmlessly(() => this.emit('up', this.lastOutageEnd - this.downSince));
  }

  private isQuiet(): boolean {
    return performance.now() - this.failedAt >= QUIET_TIME;
  }

  private async passesProbe(): Promise<boolean> {
    try {
      await this.probe();
      return true;
    } catch (error) {
      this.outage = error instanceof OutageError ? error : new OutageError('away', error);
      return false;
    }
  }
}

/** A listener that throws must not change what a caller is told. */
function harmlessly(tell: () => unknown): void {
  try {
    tell();
  } catch {
    // The listeners are the log and the metrics, so nothing is left to report it to.
  }
}

/** Writes one line when an outage begins, with the driver's own words, and one when it ends. */
export function logOutages(health: StoreHealth, logger: Logger): void {
  const fieldsOf = ({ kind, cause }: OutageError) => ({ kind, code: codeOf(cause), reason: messageOf(cause) });
  const logDown = (outage: OutageError): void =>
    logger.error(fieldsOf(outage), `The database ${PHRASES[outage.kind]}. This node keeps trying.`);
  if (health.outage) logDown(health.outage);
  health.on('down', logDown);
  health.on('up', (duration) => logger.info({ seconds: Math.round(duration) / 1000 }, 'The database is back.'));
  health.on('searchFailed', (error) => logger.warn(fieldsOf(error), 'A search failed.'));
}
