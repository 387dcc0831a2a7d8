import { postgresFolder, startPostgres } from './postgres.js';

export default async function setUp(project) {
  const server = postgresFolder && (await startPostgres());
  project.provide('postgresUrl', server?.url);
  return () => server?.remove();
}
