import type { Knex } from 'knex';

/**
 * Release 0.1.0 stored an ecid or a flow id of any length, but an index entry of PostgreSQL holds 2,704 bytes, so such a
 * request could never end. The values stay whole, and the long ones are left out of the indexes.
 */
export async function up(knex: Knex): Promise<void> {
  if ((knex.client as Knex.Client).dialect !== 'postgresql') return;
  for (const [index, column] of [
    ['requests_ended_by_ecid', 'ecid'],
    ['requests_ended_by_flow', 'flow_id'],
  ]) {
    await knex.raw(`DROP INDEX ${index}`);
    await knex.raw(
      `CREATE INDEX ${index} ON requests (${column}) WHERE ended_at IS NOT NULL AND octet_length(${column}) <= 2000`,
    );
  }
}
