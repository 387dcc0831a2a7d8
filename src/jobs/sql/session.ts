import type { Run } from '../../engine/executor.js';
import type { Credential } from '../../model/credential.js';
import type { Outcome } from '../../model/outcome.js';
import type { Statement } from './statement.js';

export interface DataSource {
  url: string;
  login: Credential | undefined;
  /** It is the scheduler's own database, and so has the schema ess_runtime. */
  isOwn: boolean;
}

/** One job's connection to a database. */
export interface Session {
  /** Runs the statement and commits. */
  execute(statement: Statement): Promise<void>;
  /** What an error of `execute` means. Nothing, if the connection broke and it is unknown what the database did. */
  outcomeOf(error: unknown): Outcome | undefined;
  cancel(): Promise<void>;
  /** Ends the session even though its statement goes on. */
  abandon(): Promise<void>;
  /** Resolves with the parameters that the statement has set and committed. */
  close(): Promise<Record<string, string>>;
}

export type Connect = (source: DataSource, run: Run) => Promise<Session>;

/** Oracle's manual gives -20900 to -20919 to warnings, and -20920 to -20929 to business errors. */
export function statusOfCode(code: number): Outcome['status'] {
  return code >= 900 && code <= 919 ? 'WARNING' : code >= 920 && code <= 929 ? 'BIZ_ERROR' : 'ERROR';
}
