import { hash } from 'node:crypto';
import { codeOf } from '../base/errors.js';
import { isOpenToSubmitters, SYSTEM_NAMES } from '../model/parameters/system-parameters.js';
import type { Database } from './database.js';
import { takeClusterLock } from './dialect.js';

// The schema through which a procedure in the scheduler's own database reaches the scheduler. It holds only functions,
// so it is not a migration: it is written again whenever this text has changed.

const INSUFFICIENT_PRIVILEGE = '42501';
const GUARDED = SYSTEM_NAMES.filter((name) => !isOpenToSubmitters(name))
  .map((name) => `'${name}'`)
  .join(', ');

/** Each is its signature and result, and its body. */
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
    `submit_request(job text, parameters jsonb DEFAULT '{}', description text DEFAULT '', start_time timestamptz DEFAULT NULL,
      application text DEFAULT '') RETURNS bigint`,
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

/** Resolves with a warning if the database does not allow it. Everything else works without it. */
export async function installEssRuntime(database: Database): Promise<string | undefined> {
  if (!database.isShared) return undefined;
  const stamp = `essd ${hash('sha256', JSON.stringify(FUNCTIONS))}`;
  try {
    await database.transaction(async (sql) => {
      await takeClusterLock(sql, 'ess_runtime');
      const [found] = await sql.prepared<[string | null, string]>(
        "SELECT obj_description(to_regnamespace('ess_runtime'), 'pg_namespace'), quote_ident(current_schema())",
      );
      if (found?.[0] === stamp) return;
      const [exists] = await sql.prepared("SELECT 1 FROM pg_namespace WHERE nspname = 'ess_runtime'");
      // Nobody else can use a new schema until its owner grants that.
      if (!exists) await sql.prepared('CREATE SCHEMA ess_runtime');
      for (const [head, body] of FUNCTIONS) {
        await sql.prepared(
          `CREATE OR REPLACE FUNCTION ess_runtime.${head} LANGUAGE plpgsql SECURITY DEFINER SET search_path = ${found?.[1]}, pg_temp AS $body$ ${body} $body$`,
        );
      }
      await sql.prepared(`COMMENT ON SCHEMA ess_runtime IS '${stamp}'`);
    });
    return undefined;
  } catch (error) {
    if (codeOf(error) !== INSUFFICIENT_PRIVILEGE) throw error;
    return "SQL jobs cannot use the schema ess_runtime. Create it, with essd's database user as its owner, and restart.";
  }
}
