import { destination, pino } from 'pino';
import type { Logger } from '../base/logger.js';
import type { Settings } from '../settings/schema.js';

const LONGEST_BACKLOG = 16 * 1024 * 1024;

/** Lines are written behind the work, since each request has one. A slow reader or a full disk loses lines, never jobs. */
export function createLogger({ logLevel }: Settings): Logger {
  const stream = destination({ fd: 2, sync: false, maxLength: LONGEST_BACKLOG }).on('error', () => undefined);
  return pino({ level: logLevel, base: undefined }, stream);
}
