export { EssdClient, parseExecutionContext, type Values, type WaitOptions } from './client.js';
export { EssdError, type ClientOptions } from './connection.js';
export type * from './types.js';
