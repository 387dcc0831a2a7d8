export type {
  ActionCall,
  Subrequest,
  SubrequestOutcome,
  CompletedRequest,
  HandlerResult,
  JobContext,
  JobModule,
  JobResult,
} from './jobs/module/api.js';
export { startEssd, type EmbeddedServer, type EmbedOptions } from './server/embed.js';
