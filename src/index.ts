export type { CompletedRequest, HandlerResult, JobContext, JobModule, JobResult } from './jobs/module/api.js';
