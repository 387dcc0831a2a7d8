import { join } from 'node:path';
import { oweCompletions } from '../engine/completions.js';
import type { Core } from '../engine/core.js';
import type { Executors } from '../engine/executor.js';
import { Ledger } from '../engine/ledger.js';
import { createRuntime, type Runtime } from '../engine/runtime/runtime.js';
import { moduleExecutor } from '../jobs/module/executor.js';
import { ModuleHost } from '../jobs/module/host.js';
import { processExecutor } from '../jobs/process/executor.js';
import { Catalog } from '../metadata/catalog.js';
import type { Clock } from '../model/clock.js';
import type { Environment } from '../model/job-parameters.js';
import type { Logger } from '../model/logger.js';
import type { Settings } from '../settings/schema.js';
import type { Database } from '../store/database.js';
import { HttpClient } from '../ws/http-client.js';

// Wires the parts that a server and the commands share.

export interface JobTypes {
  executors: Executors;
  environment: Environment;
  modules: ModuleHost;
  client: HttpClient;
}

export interface Parts extends JobTypes {
  core: Core;
  runtime: Runtime;
}

export function metadataFolder({ home }: Settings): string {
  return join(home, 'metadata');
}

/** A new job type is one more line here. */
export function createJobTypes(settings: Settings, logger: Logger): JobTypes {
  const modules = new ModuleHost(settings, logger);
  const client = new HttpClient(settings.limits.messageBytes);
  const executors: Executors = {
    PROCESS_TYPE: processExecutor(settings),
    JAVA_TYPE: moduleExecutor(modules),
  };
  const environment = { applications: settings.applications, variables: { ...process.env, ESSD_HOME: settings.home } };
  return { executors, environment, modules, client };
}

export function createParts(settings: Settings, database: Database, clock: Clock, logger: Logger): Parts {
  const jobTypes = createJobTypes(settings, logger);
  const { executors, environment } = jobTypes;
  const ledger = new Ledger({
    database,
    clock,
    logger,
    reactions: [oweCompletions],
    logLimit: settings.limits.logBytes,
  });
  const core = { settings, environment, clock, logger, database, ledger, executors, catalog: new Catalog(database) };
  return { ...jobTypes, core, runtime: createRuntime(core) };
}
