export type {
  ActionCall,
  Subrequest,
  SubrequestOutcome,
  CompletedRequest,
  HandlerResult,
  JobContext,
  JobModule,
  JobResult,
} from './runner/module/api.js';
export { startEssd, type EmbeddedServer, type EmbedOptions } from './server/embed.js';
