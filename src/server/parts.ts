import { join } from 'node:path';
import { Credentials } from '../access/credentials.js';
import { oweCompletions } from '../engine/completions.js';
import type { Core } from '../engine/core.js';
import type { Executors } from '../engine/executor.js';
import { Ledger } from '../engine/ledger.js';
import { createRuntime, type Runtime } from '../engine/runtime/runtime.js';
import { moduleExecutor } from '../jobs/module/executor.js';
import { ModuleHost } from '../jobs/module/host.js';
import { processExecutor } from '../jobs/process/executor.js';
import { JobCaller } from '../jobs/web-service/caller.js';
import { webServiceExecutor } from '../jobs/web-service/executor.js';
import { Catalog } from '../metadata/catalog.js';
import type { Clock } from '../model/clock.js';
import type { Environment } from '../model/job-parameters.js';
import type { Logger } from '../model/logger.js';
import { readCertificates } from '../settings/files.js';
import type { Settings } from '../settings/schema.js';
import { JOB_CALLBACK_PATH } from '../soap/job-callbacks.js';
import type { Database } from '../store/database.js';
import { HttpClient } from '../ws/http-client.js';
import { SoapClient } from '../ws/soap-client.js';

// Wires the parts that a server and the commands share.

export interface JobTypes {
  executors: Executors;
  environment: Environment;
  modules: ModuleHost;
  client: SoapClient;
}

export interface Parts extends JobTypes {
  core: Core;
  runtime: Runtime;
}

export function metadataFolder({ home }: Settings): string {
  return join(home, 'metadata');
}

/** A new job type is one more line here. `url` is where this server listens; a command runs no job, and has none. */
export function createJobTypes(settings: Settings, logger: Logger, url = ''): JobTypes {
  const { home, limits, security, publicUrl = url } = settings;
  const modules = new ModuleHost(settings, logger);
  const authorities = readCertificates(home, security.authorities, 'security.authorities').map(String);
  const client = new SoapClient(new HttpClient(limits.messageBytes, authorities), limits.xmlDepth);
  const caller = new JobCaller(client);
  const executors: Executors = {
    PROCESS_TYPE: processExecutor(settings),
    JAVA_TYPE: moduleExecutor(modules),
    SYNC_WEB_SERVICE_TYPE: webServiceExecutor(caller),
    ONEWAY_WEB_SERVICE_TYPE: webServiceExecutor(caller),
    ASYNC_WEB_SERVICE_TYPE: webServiceExecutor(caller, publicUrl + JOB_CALLBACK_PATH),
  };
  const environment = { applications: settings.applications, variables: { ...process.env, ESSD_HOME: settings.home } };
  return { executors, environment, modules, client };
}

export function createParts(settings: Settings, database: Database, clock: Clock, logger: Logger, url?: string): Parts {
  const jobTypes = createJobTypes(settings, logger, url);
  const { executors, environment } = jobTypes;
  const ledger = new Ledger({
    database,
    clock,
    logger,
    reactions: [oweCompletions],
    logLimit: settings.limits.logBytes,
  });
  const catalog = new Catalog(database);
  const credentials = new Credentials(database, settings.home);
  const core = { settings, environment, clock, logger, database, ledger, executors, catalog, credentials };
  return { ...jobTypes, core, runtime: createRuntime(core) };
}
