import type { Knex } from 'knex';

export async function up(knex: Knex): Promise<void> {
  await knex.schema.alterTable('users', (table) => table.text('digestSecret'));
  await knex.schema.createTable('replays', (table) => {
    table.text('fingerprint').primary();
    table.bigInteger('expiresAt').notNullable().index();
  });
  // Rows arrive in the order of time, so the key is all the index that it needs.
  await knex.schema.createTable('audit', (table) => {
    table.bigIncrements('id');
    table.bigInteger('at').notNullable();
    for (const name of ['actor', 'action', 'subject']) table.text(name).notNullable();
    for (const name of ['address', 'refusal']) table.text(name);
  });
}
