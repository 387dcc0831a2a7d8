import { ValidationError } from '../base/errors.js';

/**
 * The most bytes of UTF-8 in each text that reaches a column. An index entry of PostgreSQL holds 2,704 bytes, and some are
 * made only when a request ends, which is too late to refuse. They hold on SQLite too, so that a store can be moved.
 */
export const MOST_BYTES = {
  /** An ecid, a flow id, an application, a product, a category, and a parameter's name. */
  label: 2000,
  description: 100_000,
  /** A wait for a lock is indexed by two ids and a short value. */
  id: 900,
  /** Its lower case is indexed, which can be half as long again. */
  eventName: 1000,
  stepPath: 2500,
} as const;

/** Returns the text, or throws if it is too long. `what` starts the message. */
export function limited(what: string, text: string, kind: keyof typeof MOST_BYTES): string {
  const bytes = Buffer.byteLength(text);
  if (bytes <= MOST_BYTES[kind]) return text;
  throw new ValidationError(`${what} may have at most ${MOST_BYTES[kind]} bytes of UTF-8, but has ${bytes}.`);
}

/** The years 1 to 9999 in any time zone. */
const [EARLIEST, LATEST] = [Date.parse('0000-12-31T00:00:00Z'), Date.parse('+010000-01-02T00:00:00Z')];

/** A job's own code gives an instant as a number, which no parser has seen. */
export function limitedInstant(what: string, instant: number | undefined): number | undefined {
  if (instant === undefined) return undefined;
  if (instant >= EARLIEST && instant <= LATEST) return Math.floor(instant);
  throw new ValidationError(`${what} must be in the years 1 to 9999.`);
}
