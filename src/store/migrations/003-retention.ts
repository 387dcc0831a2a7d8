import type { Knex } from 'knex';

export async function up(knex: Knex): Promise<void> {
  // It grows only at its end, so it costs the same however long the history is.
  await knex.raw('CREATE INDEX requests_ended ON requests (ended_at) WHERE ended_at IS NOT NULL');
}
