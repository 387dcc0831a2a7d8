import type { Knex } from 'knex';

export async function up(knex: Knex): Promise<void> {
  await knex.schema.createTable('credentials', (table) => {
    table.text('name').primary();
    for (const name of ['sealed', 'keyId', 'summary', 'comment']) table.text(name).notNullable();
    table.integer('enabled').notNullable();
  });
}
