import type { Knex } from 'knex';

export async function up(knex: Knex): Promise<void> {
  await knex.schema.alterTable('requests', (table) => table.text('tracestate'));
  await moveLightweightListeners(knex);
}

/** They had the channel of all listeners, which a node with no ordinary workers no longer serves. */
export async function moveLightweightListeners(knex: Knex): Promise<void> {
  // The route is the request as JSON. Inside a string the quotes would be escaped, so only the policy can match.
  await knex('callbacks')
    .where({ channel: 'listener' })
    .where('route', 'like', '%"lightweight":true%')
    .update({ channel: 'light-listener' });
}
