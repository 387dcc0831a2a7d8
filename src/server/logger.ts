import { destination, pino } from 'pino';
import type { Logger } from '../base/logger.js';
import type { Settings } from '../settings/schema.js';

const LONGEST_BACKLOG = 16 * 1024 * 1024;

/** Lines are written behind the work, since each request has one. A slow reader or a full disk loses lines, never jobs. */
export function createLogger({ logLevel }: Settings): Logger {
  const stream = destination({ fd: 2, sync: false, maxLength: LONGEST_BACKLOG }).on('error', () => undefined);
  return pino({ level: logLevel, base: undefined }, stream);
}

/** An embedding program's logger may throw or reject. That loses the line, and must not fail a commit or a call. */
export function harmless(logger: Logger): Logger {
  const guarded =
    (level: keyof Logger): Logger['info'] =>
    (fields, message) => {
      try {
        const result: unknown = logger[level](fields, message);
        if (result instanceof Promise) result.catch(() => undefined);
      } catch {
        // There is no other log to tell.
      }
    };
  return { debug: guarded('debug'), info: guarded('info'), warn: guarded('warn'), error: guarded('error') };
}
