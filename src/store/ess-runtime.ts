import { hash } from 'node:crypto';
import { codeOf } from '../base/errors.js';
import { isOpenToSubmitters, SYSTEM_NAMES } from '../model/parameters/system-parameters.js';
import type { Database, Sql } from './database.js';

// The schema through which a procedure in the scheduler's own database reaches the scheduler. It holds only functions,
// so it is not a migration: it is written again whenever this text has changed.

const USUAL_NAME = 'ess_runtime';
const INSUFFICIENT_PRIVILEGE = '42501';
const GUARDED = SYSTEM_NAMES.filter((name) => !isOpenToSubmitters(name))
  .map((name) => `'${name}'`)
  .join(', ');

const SUBMISSION = `(job text, parameters jsonb DEFAULT '{}', description text DEFAULT '', start_time timestamptz DEFAULT NULL,
  application text DEFAULT '') RETURNS bigint`;

/** Each is its signature and result, and its body. They run with the rights of essd's user, on its tables. */
const FUNCTIONS: [string, string][] = [
  [
    'get_request_id(request_handle text) RETURNS bigint',
    `DECLARE parts text[] := regexp_match(request_handle, '^urn:essd:([0-9]{1,15}):([0-9a-f]{32})$');
    BEGIN
      PERFORM 1 FROM requests WHERE id = parts[1]::bigint AND handle = parts[2] AND ended_at IS NULL;
      IF NOT FOUND THEN RAISE EXCEPTION 'The handle names no current attempt of any request.'; END IF;
      RETURN parts[1]::bigint;
    END`,
  ],
  [
    'own_values(request_id bigint, setting text) RETURNS jsonb',
    `BEGIN
      IF request_id IS DISTINCT FROM ess_runtime.get_request_id(current_setting('essd.handle', true)) THEN
        RAISE EXCEPTION 'A job can reach only the parameters of its own request, not those of %.', request_id;
      END IF;
      RETURN coalesce(nullif(current_setting(setting, true), ''), '{}')::jsonb;
    END`,
  ],
  [
    'get_reqprop_varchar2(request_id bigint, name text) RETURNS text',
    `BEGIN
      RETURN (ess_runtime.own_values(request_id, 'essd.parameters') || ess_runtime.own_values(request_id, 'essd.updates')) ->> name;
    END`,
  ],
  [
    'get_reqprop_int(request_id bigint, name text) RETURNS bigint',
    `BEGIN RETURN nullif(trim(ess_runtime.get_reqprop_varchar2(request_id, name)), '')::bigint; END`,
  ],
  [
    // A setting of the session is undone by a rollback, as a row would be, and keeps no lock.
    'update_reqprop_varchar2(request_id bigint, name text, value text) RETURNS void',
    `BEGIN
      IF name IN (${GUARDED}) THEN RAISE EXCEPTION 'A job may not set %: it comes from the definition.', name; END IF;
      PERFORM set_config('essd.updates', (ess_runtime.own_values(request_id, 'essd.updates') || jsonb_build_object(name, coalesce(value, '')))::text, false);
    END`,
  ],
  [
    'update_reqprop_int(request_id bigint, name text, value bigint) RETURNS void',
    'BEGIN PERFORM ess_runtime.update_reqprop_varchar2(request_id, name, value::text); END',
  ],
  [
    `store_request${SUBMISSION}`,
    `DECLARE
      moment bigint := floor(extract(epoch FROM clock_timestamp()) * 1000);
      asked bigint;
      own_handle text := nullif(current_setting('essd.handle', true), '');
      origin bigint := CASE WHEN own_handle IS NOT NULL THEN ess_runtime.get_request_id(own_handle) END;
      stored bigint;
    BEGIN
      IF coalesce(length(job), 0) NOT BETWEEN 1 AND 500 THEN RAISE EXCEPTION 'job must be the id of a definition, such as /acme/Load.'; END IF;
      IF jsonb_typeof(parameters) <> 'object' THEN RAISE EXCEPTION 'parameters must be a JSON object of names and values.'; END IF;
      IF octet_length(concat(parameters, description, application)) > 64 * 1024 * 1024 THEN RAISE EXCEPTION 'parameters, description and application may have at most 64 MiB together.'; END IF;
      IF start_time NOT BETWEEN '0001-01-01Z' AND '9999-12-31 23:59:59Z' THEN RAISE EXCEPTION 'start_time must be in the years 1 to 9999.'; END IF;
      asked := floor(extract(epoch FROM start_time) * 1000);
      INSERT INTO requests (version, priority, retried, claims, subscribed, revision, log_size, type, state, phase, cause, policy,
        history, submitted_at, due_at, requested_start, scheduled_at, definition, description, application, submitter, caller, parameters)
      VALUES (0, 4, 0, 0, 0, 0, 0, 'UNVALIDATED_REQUEST', 'PENDING_VALIDATION', 'Initial', 'NON_TERMINAL', '{}',
        moment || E' PENDING_VALIDATION\\n', moment, 0, asked, coalesce(asked, moment), job, coalesce(description, ''), coalesce(application, ''),
        coalesce((SELECT r.submitter FROM requests r WHERE r.id = origin), session_user), coalesce('request ' || origin, 'SQL'),
        (SELECT coalesce(jsonb_agg(jsonb_build_object('name', key, 'value', coalesce(value, ''))), '[]') FROM jsonb_each_text(parameters)))
      RETURNING id INTO stored;
      RETURN stored;
    END`,
  ],
];

/**
 * This one runs with the caller's search path. If that leads to another installation's tables, the caller may not know
 * whose the usual name is, and is stopped from submitting to the wrong one.
 */
function submitRequest(name: string, tables: string): string {
  const guard = `IF (SELECT relnamespace FROM pg_catalog.pg_class WHERE oid = to_regclass('essd_migrations'))
      <> to_regnamespace($name$${tables}$name$) THEN
    RAISE EXCEPTION 'ess_runtime belongs to the installation in the schema %, and the search_path leads to another.', $name$${tables}$name$
      USING HINT = 'The other one has these functions in a schema of its own, which its server names when it starts.';
  END IF;`;
  return `CREATE OR REPLACE FUNCTION ${name}.submit_request${SUBMISSION} LANGUAGE plpgsql AS $body$
    BEGIN
      ${name === USUAL_NAME ? guard : ''}
      RETURN ${name}.store_request(job, parameters, description, start_time, application);
    END $body$`;
}

/** `name` is the schema of the functions, and `tables` that of the store, quoted as SQL needs it. */
function statementsFor(name: string, tables: string): string[] {
  const definers = FUNCTIONS.map(
    ([head, body]) =>
      `CREATE OR REPLACE FUNCTION ${name}.${head} LANGUAGE plpgsql SECURITY DEFINER SET search_path = ${tables}, pg_temp
      AS $body$ ${body.replaceAll(`${USUAL_NAME}.`, `${name}.`)} $body$`,
  );
  return [...definers, submitRequest(name, tables)];
}

/** The first installation in a database gets the usual name. A later one gets a name of its own, and keeps it. */
async function chooseName(sql: Sql, tables: string): Promise<string> {
  const own = `${USUAL_NAME}_${/^\w{1,50}$/.test(tables) ? tables : sql.installation}`;
  // The functions' search path tells whose they are. They are free again once that store has been dropped.
  const rivals = `SELECT 1 FROM pg_proc, pg_class JOIN pg_namespace AS store ON store.oid = relnamespace
    WHERE pronamespace = to_regnamespace('${USUAL_NAME}') AND relname = 'essd_migrations' AND nspname <> current_schema()
      AND 'search_path=' || quote_ident(nspname) || ', pg_temp' = ANY (proconfig)`;
  const text = `SELECT to_regnamespace(?) IS NOT NULL OR EXISTS (${rivals})`;
  return (await sql.prepared<[boolean]>(text, [own]))[0]?.[0] ? own : USUAL_NAME;
}

async function install(sql: Sql, name: string, tables: string): Promise<void> {
  const statements = statementsFor(name, tables);
  const stamp = `essd ${hash('sha256', JSON.stringify(statements))}`;
  const text = "SELECT obj_description(oid, 'pg_namespace') FROM pg_namespace WHERE nspname = ?";
  const [found] = await sql.prepared<[string | null]>(text, [name]);
  if (found?.[0] === stamp) return;
  // Nobody else can use a new schema until its owner grants that.
  if (!found) await sql.prepared(`CREATE SCHEMA ${name}`);
  for (const statement of statements) await sql.prepared(statement);
  await sql.prepared(`COMMENT ON SCHEMA ${name} IS '${stamp}'`);
}

/** Resolves with a warning if the functions are not under their usual name. Everything else works without them. */
export async function installEssRuntime(database: Database): Promise<string | undefined> {
  if (!database.isShared) return undefined;
  let name = USUAL_NAME;
  try {
    await database.transaction(async (sql) => {
      // Not a cluster lock, since all installations in the database compete for the name.
      await sql.prepared("SELECT pg_advisory_xact_lock(hashtext('essd ess_runtime'))");
      const [[tables = ''] = []] = await sql.prepared<[string]>('SELECT quote_ident(current_schema())');
      name = await chooseName(sql, tables);
      await install(sql, name, tables);
    });
  } catch (error) {
    if (codeOf(error) !== INSUFFICIENT_PRIVILEGE) throw error;
    return `SQL jobs cannot use the schema ${name}. Create it, with essd's database user as its owner, and restart.`;
  }
  if (name === USUAL_NAME) return undefined;
  return `The schema ${USUAL_NAME} is for another installation in this database. This one's functions are in ${name}.`;
}
