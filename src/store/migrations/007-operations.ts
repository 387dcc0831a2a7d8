import type { Knex } from 'knex';

export async function up(knex: Knex): Promise<void> {
  // A request enters these once, when it ends, so its changes before then do not pay for them.
  const ended = 'WHERE ended_at IS NOT NULL';
  await knex.raw('DROP INDEX requests_ended');
  for (const index of [
    `requests_ended ON requests (ended_at, state) ${ended}`,
    `requests_ended_by_state ON requests (state, id) ${ended} AND state <> 'SUCCEEDED'`,
    `requests_ended_by_definition ON requests (definition, id) ${ended}`,
    `requests_ended_by_submitter ON requests (submitter, id) ${ended}`,
    `requests_ended_by_submission ON requests (submitted_at, id) ${ended}`,
    `requests_ended_by_ecid ON requests (ecid) ${ended}`,
    `requests_ended_by_flow ON requests (flow_id) ${ended} AND flow_id IS NOT NULL`,
    `requests_ended_by_root ON requests (root_id, id) ${ended} AND root_id IS NOT NULL`,
  ]) {
    await knex.raw(`CREATE INDEX ${index}`);
  }
  // The nodes that take no new work. The name * stands for all.
  await knex.schema.createTable('pauses', (table) => table.text('node').primary());
  await knex.schema.createTable('sessions', (table) => {
    table.text('digest').primary();
    for (const name of ['userName', 'passwordHash']) table.text(name).notNullable();
    table.bigInteger('expiresAt').notNullable();
  });
}
