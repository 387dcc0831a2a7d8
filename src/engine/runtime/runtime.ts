import type { Core } from '../core.js';
import { Controls } from './controls.js';
import { Queries } from './queries.js';
import { Reports } from './reports.js';
import { Submissions } from './submissions.js';
import { Subscriptions } from './subscriptions.js';
import { Events } from './events.js';
import { Audit } from '../audit.js';

/** The runtime service. It owns every rule and every check of permission, so no front door can differ from another. */
export interface Runtime {
  submissions: Submissions;
  events: Events;
  audit: Audit;
  queries: Queries;
  controls: Controls;
  subscriptions: Subscriptions;
  reports: Reports;
}

export function createRuntime(core: Core): Runtime {
  const queries = new Queries(core);
  return {
    submissions: new Submissions(core, queries),
    events: new Events(core),
    audit: new Audit(core),
    queries,
    controls: new Controls(core),
    subscriptions: new Subscriptions(core),
    reports: new Reports(core, queries),
  };
}
