import type { Knex } from 'knex';

// Instants are epoch milliseconds, and structured values are JSON text, so that both databases hold the same rows.
// Every index on a hot path is partial, over live rows only, so that history costs nothing.

export async function up(knex: Knex): Promise<void> {
  await createRequests(knex);
  await createRequestFiles(knex);
  await createCallbacks(knex);
  await createDefinitions(knex);
  await createNodes(knex);
  await createUsers(knex);
}

async function createRequests(knex: Knex): Promise<void> {
  await knex.schema.createTable('requests', (table) => {
    // AUTOINCREMENT on SQLite, so the id of a purged request is never given again.
    table.bigIncrements('id');
    for (const name of ['version', 'priority', 'retried', 'claims', 'subscribed']) table.integer(name).notNullable();
    for (const name of ['revision', 'submittedAt', 'scheduledAt', 'logSize']) table.bigInteger(name).notNullable();
    for (const name of ['requestedStart', 'startedAt', 'errorAt', 'timedOutAt', 'endedAt']) table.bigInteger(name);
    for (const name of ['deletedAt', 'dueAt', 'owner']) table.bigInteger(name);
    for (const name of ['type', 'state', 'phase', 'cause', 'definition', 'application']) table.text(name).notNullable();
    for (const name of ['lane', 'node', 'handle', 'product', 'category', 'onceKey', 'ecid', 'flowId']) table.text(name);
    for (const name of ['submitter', 'description', 'policy', 'history', 'parameters']) table.text(name).notNullable();
    for (const name of ['errorType', 'message', 'detail', 'pausedState', 'progress']) table.text(name);
    table.check('owner IS NULL OR lane IS NULL', [], 'requests_queued_or_owned');
    table.check(
      'ended_at IS NULL OR (owner IS NULL AND lane IS NULL AND due_at IS NULL)',
      [],
      'requests_ended_is_idle',
    );
  });
  for (const index of [
    'INDEX requests_queue ON requests (lane, priority DESC, scheduled_at, id) WHERE lane IS NOT NULL',
    'INDEX requests_due ON requests (due_at) WHERE due_at IS NOT NULL',
    'INDEX requests_owned ON requests (owner) WHERE owner IS NOT NULL',
    'INDEX requests_live ON requests (definition) WHERE ended_at IS NULL',
    'UNIQUE INDEX requests_once ON requests (once_key) WHERE once_key IS NOT NULL',
  ]) {
    await knex.raw(`CREATE ${index}`);
  }
}

async function createRequestFiles(knex: Knex): Promise<void> {
  await knex.schema.createTable('logs', (table) => {
    table.bigInteger('requestId').notNullable();
    table.bigInteger('position').notNullable();
    table.binary('content').notNullable();
    table.primary(['requestId', 'position']);
  });
  await knex.schema.createTable('outputs', (table) => {
    table.bigInteger('requestId').notNullable();
    table.text('name').notNullable();
    table.integer('part').notNullable();
    table.integer('size').notNullable();
    table.binary('content').notNullable();
    table.primary(['requestId', 'name', 'part']);
  });
}

async function createCallbacks(knex: Knex): Promise<void> {
  await knex.schema.createTable('callbacks', (table) => {
    table.bigIncrements('id');
    for (const name of ['status', 'channel', 'address', 'host', 'route', 'messageId']) table.text(name).notNullable();
    for (const name of ['identity', 'payload', 'lastError']) table.text(name);
    for (const name of ['requestId', 'owedSince', 'dueAt', 'lastAttemptAt', 'owner']) table.bigInteger(name);
    table.integer('attempts').notNullable();
    table.index(['requestId']);
  });
  for (const index of [
    'INDEX callbacks_due ON callbacks (due_at) WHERE due_at IS NOT NULL',
    'INDEX callbacks_owned ON callbacks (owner) WHERE owner IS NOT NULL',
    "INDEX callbacks_undeliverable ON callbacks (id) WHERE status = 'undeliverable'",
    'UNIQUE INDEX callbacks_pending ON callbacks (identity) WHERE identity IS NOT NULL',
  ]) {
    await knex.raw(`CREATE ${index}`);
  }
}

async function createDefinitions(knex: Knex): Promise<void> {
  await knex.schema.createTable('definitions', (table) => {
    table.bigIncrements('revision');
    for (const name of ['kind', 'id', 'author']) table.text(name).notNullable();
    // Null marks a deletion.
    table.text('content');
    table.bigInteger('createdAt').notNullable();
  });
}

async function createNodes(knex: Knex): Promise<void> {
  await knex.schema.createTable('nodes', (table) => {
    table.bigIncrements('lease');
    table.text('name').notNullable();
    table.bigInteger('startedAt').notNullable();
    table.bigInteger('expiresAt').notNullable();
  });
}

async function createUsers(knex: Knex): Promise<void> {
  await knex.schema.createTable('users', (table) => {
    table.text('name').primary();
    table.text('passwordHash').notNullable();
    table.text('grants').notNullable();
  });
}
