import { codeOf, messageOf, SetupError } from '../../base/errors.js';
import type { Run } from '../../engine/executor.js';
import { formatExecutionContext } from '../../model/execution-context.js';
import type { Outcome } from '../../model/outcome.js';
import { statusOfCode, type Connect } from './session.js';
import { codeIn, type Statement } from './statement.js';

// Written from node-oracledb's documentation, and never run against an Oracle Database.

/** The part of the driver that is used. It is optional, so its own types are not there to import. */
interface Driver {
  getConnection(options: { user?: string; password?: string; connectString: string }): Promise<Connection>;
  BIND_OUT: number;
  STRING: unknown;
  NUMBER: unknown;
}

interface Connection {
  execute(
    text: string,
    binds?: object,
    options?: object,
  ): Promise<{ outBinds?: { line: string | null; status: number } }>;
  break(): Promise<void>;
  close(): Promise<void>;
}

const USER_CANCEL = 1013;
/** The session was killed, the instance went down, or the line broke. */
const LOST = [28, 1012, 1089, 1092, 3113, 3114, 3135];
const MOST_LINES = 100_000;

async function loadDriver(): Promise<Driver> {
  const name = 'oracledb';
  try {
    return ((await import(name)) as { default: Driver }).default;
  } catch (error) {
    throw codeOf(error) === 'ERR_MODULE_NOT_FOUND'
      ? new SetupError('An Oracle data source needs the driver: run `npm install oracledb` beside essd.')
      : error;
  }
}

export const connectOracle: Connect = async ({ url, login }, run) => {
  const driver = await loadDriver();
  const connection = await driver.getConnection({
    user: login?.user,
    password: login?.password,
    connectString: url.replace(/^oracle:(\/\/)?/i, ''),
  });
  return {
    async execute(statement) {
      await connection.execute('BEGIN DBMS_OUTPUT.ENABLE(NULL); END;');
      await connection.execute(...oracleCall(statement, formatExecutionContext(run.request)), { autoCommit: true });
    },
    outcomeOf: oracleOutcome,
    cancel: () => connection.break(),
    abandon: () => connection.break(),
    async close() {
      await copyOutput(driver, connection, run).catch(() => undefined);
      await connection.close().catch(() => undefined);
      return {};
    },
  };
};

/** The text, and the values to bind. */
export function oracleCall(statement: Statement, handle: string): [string, Record<string, string>] {
  if ('procedure' in statement) return [`BEGIN ${statement.procedure}(:handle); END;`, { handle }];
  const binds = statement.block.flatMap((part, index) =>
    typeof part === 'string' ? [] : [[`value${index}`, part.value] as const],
  );
  const text = statement.block
    .map((part, index) => (typeof part === 'string' ? part : `:value${index}`))
    .join('')
    .replace(/\n\s*\/\s*$/, '');
  const code = codeIn(text);
  // Bare statements, as DBMS_JOB takes them, need a block around them. Their last line may end in a comment.
  const block = /^(DECLARE|BEGIN)\b/i.test(code) ? text : `BEGIN ${text}\n${code.endsWith(';') ? '' : ';'} END;`;
  return [block, Object.fromEntries(binds)];
}

/** The driver gives ORA-20900 as the errorNum 20900, and its own errors none. */
export function oracleOutcome(error: unknown): Outcome | undefined {
  const { errorNum } = error as { errorNum?: number };
  if (!errorNum || LOST.includes(errorNum)) return undefined;
  const [message, ...stack] = messageOf(error).split('\n');
  return {
    status: statusOfCode(errorNum - 20_000),
    cause: errorNum === USER_CANCEL ? 'PROCESS_KILLED' : undefined,
    message,
    detail: stack.join('\n'),
  };
}

async function copyOutput({ BIND_OUT, STRING, NUMBER }: Driver, connection: Connection, run: Run): Promise<void> {
  const binds = { line: { dir: BIND_OUT, type: STRING, maxSize: 32_767 }, status: { dir: BIND_OUT, type: NUMBER } };
  for (let lines = 0; lines < MOST_LINES; lines++) {
    const { outBinds } = await connection.execute('BEGIN DBMS_OUTPUT.GET_LINE(:line, :status); END;', binds);
    if (outBinds?.status !== 0) return;
    run.log(`${outBinds.line ?? ''}\n`);
  }
}
