import type { Knex } from 'knex';

export async function up(knex: Knex): Promise<void> {
  // Both are null for a node of an earlier version that is still running.
  await knex.schema.alterTable('nodes', (table) => {
    table.text('version');
    // The milliseconds by which the node's clock was ahead of the database's at the last renewal.
    table.bigInteger('clockOffset');
  });
}
