import type { Knex } from 'knex';

export async function up(knex: Knex): Promise<void> {
  await knex.schema.createTable('locks', (table) => {
    table.bigInteger('requestId').notNullable();
    for (const name of ['key', 'status', 'member']) table.text(name).notNullable();
    table.integer('units').notNullable();
    table.bigInteger('passUpTo').notNullable();
    table.primary(['requestId', 'key']);
    table.index(['key']);
  });
  await knex.schema.createTable('lockWaits', (table) => {
    table.bigInteger('requestId').primary();
    for (const name of ['key', 'line']) table.text(name).notNullable();
    for (const name of ['place', 'tree']) table.bigInteger(name).notNullable();
  });
  await knex.schema.alterTable('requests', (table) => {
    table.text('queue').notNullable().defaultTo('');
    table.text('workshift');
  });
  await knex.raw('DROP INDEX requests_queue');
  for (const index of [
    'lock_waits_order ON lock_waits (key, line, place, request_id)',
    'requests_queue ON requests (lane, queue, priority DESC, scheduled_at, id) WHERE lane IS NOT NULL',
    "requests_follow_ups ON requests (priority DESC, scheduled_at, id) WHERE lane = 'followUp'",
    "requests_under_way ON requests (queue) WHERE queue <> '' AND phase <> 'Initial' AND ended_at IS NULL",
  ]) {
    await knex.raw(`CREATE INDEX ${index}`);
  }
}
