import type { Knex } from 'knex';

export async function up(knex: Knex): Promise<void> {
  await knex.schema.alterTable('requests', (table) => {
    for (const name of ['parentId', 'rootId', 'instanceId', 'requestedEnd']) table.bigInteger(name);
    for (const name of ['lineage', 'step', 'family', 'scheduleId', 'triggerId', 'topic', 'traceparent', 'caller'])
      table.text(name);
  });
  for (const index of [
    'INDEX requests_children ON requests (parent_id, id) WHERE parent_id IS NOT NULL',
    'INDEX requests_live_children ON requests (parent_id) WHERE parent_id IS NOT NULL AND ended_at IS NULL',
    'UNIQUE INDEX requests_steps ON requests (parent_id, step) WHERE step IS NOT NULL',
    'INDEX requests_listening ON requests (topic) WHERE topic IS NOT NULL AND ended_at IS NULL',
  ]) {
    await knex.raw(`CREATE ${index}`);
  }
  // The files that each series has started a child for.
  await knex.schema.createTable('arrivals', (table) => {
    table.bigInteger('requestId').notNullable();
    table.text('digest').notNullable();
    table.bigInteger('seenAt').notNullable();
    table.primary(['requestId', 'digest']);
  });
}
