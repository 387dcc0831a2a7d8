import type { Run } from '../../engine/executor.js';
import type { Credential } from '../../model/credential.js';
import type { Outcome } from '../../model/outcome.js';
import type { Statement } from './statement.js';

export interface DataSource {
  url: string;
  login: Credential | undefined;
  /** The private CAs of the settings, as PEM. */
  authorities: readonly string[];
  /** It is the scheduler's own database, and so has the schema ess_runtime. */
  isOwn: boolean;
}

/** A quiet line is probed after this long, so that one whose other end has died is noticed. */
export const KEEPALIVE_SECONDS = 10;

/** One job's connection to a database. */
export interface Session {
  /** How the database's administrator finds it, such as "backend process 4711". */
  name: string;
  /** Runs the statement and commits. */
  execute(): Promise<void>;
  /**
   * What an error of `execute` means, with the cause PROCESS_KILLED if the statement was stopped before it committed.
   * Nothing, if it is unknown what the database did.
   */
  outcomeOf(error: unknown): Outcome | undefined;
  /** Asks the database to stop the statement. Only `execute` shows whether it did. */
  cancel(): Promise<void>;
  /** Ends the session in the database. Resolves only when it is known to run no more, and tries until the signal. */
  terminate(signal: AbortSignal): Promise<void>;
  /** Logs off, and resolves with the parameters that the statement has set and committed. */
  close(): Promise<Record<string, string>>;
  /** Drops the line at once. The database may go on with the statement. */
  disconnect(): void;
}

/** Does all that comes before the statement, so a job that is stopped meanwhile has done nothing. */
export type Connect = (source: DataSource, statement: Statement, run: Run, signal: AbortSignal) => Promise<Session>;

/** The session of an earlier attempt is still there, so this attempt must not begin. */
export class EarlierSessionError extends Error {}

/** Oracle's manual gives -20900 to -20919 to warnings, and -20920 to -20929 to business errors. */
export function statusOfCode(code: number): Outcome['status'] {
  return code >= 900 && code <= 919 ? 'WARNING' : code >= 920 && code <= 929 ? 'BIZ_ERROR' : 'ERROR';
}
