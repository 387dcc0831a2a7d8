import { once } from 'node:events';
import pg from 'pg';
import { storable } from '../../base/text.js';
import { formatExecutionContext } from '../../model/execution-context.js';
import type { Outcome } from '../../model/outcome.js';
import type { DataType } from '../../model/parameters/parameters.js';
import { statusOfCode, type Connect, type DataSource } from './session.js';
import { codeIn, type Statement } from './statement.js';

const CASTS: Record<DataType, string> = {
  STRING: '',
  INTEGER: 'integer',
  LONG: 'bigint',
  BOOLEAN: 'boolean',
  DATETIME: 'timestamptz',
};
const QUERY_CANCELED = '57014';
const WRONG_OBJECT_TYPE = '42809';
/** What the closing COMMIT and ROLLBACK draw when the job has left no transaction open. */
const NO_TRANSACTION = '25P01';

async function open({ url, login }: DataSource, name: string): Promise<pg.Client> {
  // In the query these come before any login that the URL has, and work also in a URL with no host.
  const query = login?.user && new URLSearchParams({ user: login.user, password: login.password ?? '' }).toString();
  const client = new pg.Client({
    connectionString: query ? `${url}${url.includes('?') ? '&' : '?'}${query}` : url,
    application_name: name,
    connectionTimeoutMillis: 30_000,
    keepAlive: true,
  });
  // Without a listener, an error on an idle connection would end the process.
  await client.on('error', () => undefined).connect();
  return client;
}

export const connectPostgres: Connect = async (source, run) => {
  const { request, parameters } = run;
  const client = await open(source, `essd request ${request.id}`);
  const handle = formatExecutionContext(request);
  const set = (name: string, value: string): Promise<unknown> =>
    client.query('SELECT set_config($1, $2, false)', [name, value]);
  let pid: number | undefined;
  try {
    pid = (await client.query<{ pid: number }>('SELECT pg_backend_pid() AS pid')).rows[0]?.pid;
    // What ess_runtime knows of the job. In the session and not in a table, it locks nothing that the scheduler needs.
    const values = Object.entries(source.isOwn ? parameters.values() : {}).map((pair) => pair.map(storable));
    if (source.isOwn)
      await set('essd.handle', handle).then(() => set('essd.parameters', JSON.stringify(Object.fromEntries(values))));
  } catch (error) {
    await client.end();
    throw error;
  }
  client.on('notice', ({ severity, message, code }) => {
    if (code !== NO_TRANSACTION) run.log(`${severity}: ${message}\n`);
  });
  const signal = async (call: string): Promise<void> => {
    const other = await open(source, 'essd');
    await other.query(`SELECT ${call}($1)`, [pid]).finally(() => other.end());
  };
  return {
    async execute(statement) {
      if ('procedure' in statement) return call(client, statement.procedure, handle);
      await perform(client, await scriptOf(statement.block, set));
      // A script may have begun a transaction and left it open.
      await client.query('COMMIT');
    },
    outcomeOf,
    cancel: () => signal('pg_cancel_backend'),
    abandon: () => signal('pg_terminate_backend').finally(() => client.end()),
    async close() {
      const read = async (): Promise<string | undefined> => {
        await client.query('ROLLBACK');
        return (await client.query<{ updates?: string }>("SELECT current_setting('essd.updates', true) AS updates"))
          .rows[0]?.updates;
      };
      const updates = source.isOwn ? await read().catch(() => undefined) : undefined;
      await client.end();
      return JSON.parse(updates || '{}') as Record<string, string>;
    },
  };
};

/** With a listener for rows the driver does not collect them, so a large result cannot fill the server's memory. */
async function perform(client: pg.Client, text: string, values?: string[]): Promise<void> {
  await once(
    client.query(new pg.Query(text, values)).on('row', () => undefined),
    'end',
  );
}

/** CALL refuses a function before anything has run, which is what the missing context shows. */
async function call(client: pg.Client, name: string, handle: string): Promise<void> {
  await client.query(`CALL ${name}($1)`, [handle]).catch((error: unknown) => {
    if (!(error instanceof pg.DatabaseError) || error.code !== WRONG_OBJECT_TYPE || error.where) throw error;
    return perform(client, `SELECT ${name}($1)`, [handle]);
  });
}

/** A DO block takes no parameters, so each value is bound into a setting of the session, which the text then reads. */
async function scriptOf(
  block: Extract<Statement, { block: unknown }>['block'],
  set: (name: string, value: string) => Promise<unknown>,
): Promise<string> {
  let text = '';
  for (const [index, part] of block.entries()) {
    const read = `current_setting('essd.value${index}')`;
    if (typeof part !== 'string') await set(`essd.value${index}`, part.value);
    text +=
      typeof part === 'string' ? part : CASTS[part.type] ? `(nullif(trim(${read}), '')::${CASTS[part.type]})` : read;
  }
  const isPlpgsql = /^(DECLARE\b|BEGIN\b(?!\s*(;|WORK\b|TRANSACTION\b|ISOLATION\b)))/i.test(codeIn(text));
  return isPlpgsql ? `DO $essd_block$\n${text}\n$essd_block$` : text;
}

function outcomeOf(error: unknown): Outcome | undefined {
  // A FATAL error ends the session at any point, so also just after a commit.
  if (!(error instanceof pg.DatabaseError) || /^(08|57P)/.test(error.code ?? '') || error.severity === 'FATAL')
    return undefined;
  const { code = '', message, detail, hint, where } = error;
  const status = statusOfCode(Number(/^ES(\d{3})$/.exec(code)?.[1]));
  const cause = code === QUERY_CANCELED ? 'PROCESS_KILLED' : undefined;
  return {
    status,
    cause,
    message: status === 'ERROR' ? `${message} (SQLSTATE ${code})` : message,
    detail: [detail, hint, where].filter(Boolean).join('\n'),
  };
}
