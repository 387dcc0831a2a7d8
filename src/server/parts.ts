import { join } from 'node:path';
import { callbackSecurity, type CallbackSecurity } from '../access/callback-routes.js';
import { Credentials } from '../access/credentials.js';
import type { Clock } from '../base/clock.js';
import type { Logger } from '../base/logger.js';
import { Ledger } from '../engine/commit/committer.js';
import type { Core } from '../engine/core.js';
import type { Executors } from '../engine/executor.js';
import { jobCheck } from '../engine/job-of.js';
import { reactions } from '../engine/reactions.js';
import { postProcessActions } from '../jobs/actions/actions.js';
import { mailAction } from '../jobs/actions/mail.js';
import { jsonPoster, webhookAction, type PostJson } from '../jobs/actions/webhook.js';
import { moduleExecutor } from '../jobs/module/executor.js';
import { ModuleHost } from '../jobs/module/host.js';
import { processExecutor } from '../jobs/process/executor.js';
import { remoteExecutor } from '../jobs/remote/executor.js';
import { sqlExecutor } from '../jobs/sql/executor.js';
import { JobCaller } from '../jobs/web-service/caller.js';
import { webServiceExecutor } from '../jobs/web-service/executor.js';
import { loadFolder } from '../metadata/apply.js';
import { Catalog } from '../metadata/catalog.js';
import type { Problem } from '../metadata/problems.js';
import type { Environment } from '../model/parameters/job-parameters.js';
import { createRuntime, type Runtime } from '../runtime/runtime.js';
import { readCertificates } from '../settings/files.js';
import { loadKeyring, type Keyring } from '../settings/keyring.js';
import type { Settings } from '../settings/schema.js';
import { JOB_CALLBACK_PATH } from '../soap/job-callbacks.js';
import type { Database } from '../store/database.js';
import { Reach } from '../ws/allowed-hosts.js';
import { HttpClient } from '../ws/http-client.js';
import { Protector } from '../ws/security/client.js';
import { Cryptographer } from '../ws/security/cryptographer.js';
import { SoapClient } from '../ws/soap-client.js';

// Wires the parts that a server and the commands share.

export interface JobTypes {
  executors: Executors;
  environment: Environment;
  modules: ModuleHost;
  client: SoapClient;
  /** Private CAs, as PEM. */
  authorities: string[];
  keyring: Keyring;
  cryptographer: Cryptographer;
}

export interface Parts extends JobTypes {
  core: Core;
  runtime: Runtime;
  reach: Reach;
  securityFor: CallbackSecurity;
  postJson: PostJson;
}

export function metadataFolder({ home }: Settings): string {
  return join(home, 'metadata');
}

/** Stores what is new among the home's definition files, and returns what is wrong with them. */
export function loadHome({ database, catalog, settings, executors, environment, clock }: Core): Promise<Problem[]> {
  const checkJob = jobCheck(executors, environment);
  return loadFolder({ database, catalog, checkJob, folder: metadataFolder(settings), now: clock.now() });
}

/** A new job type is one more line here. `url` is where this server listens; a command runs no job, and has none. */
export function createJobTypes(settings: Settings, logger: Logger, url = ''): JobTypes {
  const { home, limits, security, publicUrl = url } = settings;
  const modules = new ModuleHost(settings, logger);
  const authorities = readCertificates(home, security.authorities, 'security.authorities').map(String);
  const [keyring, cryptographer] = [loadKeyring(settings), new Cryptographer()];
  const client = new SoapClient(
    new HttpClient(limits.messageBytes, authorities),
    limits,
    new Protector(settings, keyring, cryptographer),
  );
  const caller = new JobCaller(client, settings);
  const executors: Executors = {
    PROCESS_TYPE: processExecutor(settings),
    JAVA_TYPE: moduleExecutor(modules),
    SYNC_WEB_SERVICE_TYPE: webServiceExecutor(caller),
    ONEWAY_WEB_SERVICE_TYPE: webServiceExecutor(caller),
    ASYNC_WEB_SERVICE_TYPE: webServiceExecutor(caller, publicUrl + JOB_CALLBACK_PATH),
    SQL_TYPE: sqlExecutor(settings),
    SYNC_EJB_TYPE: remoteExecutor(settings, client.http, false),
    ASYNC_EJB_TYPE: remoteExecutor(settings, client.http, true),
  };
  const environment = { applications: settings.applications, variables: { ...process.env, ESSD_HOME: settings.home } };
  return { executors, environment, modules, client, authorities, keyring, cryptographer };
}

export function createParts(settings: Settings, database: Database, clock: Clock, logger: Logger, url?: string): Parts {
  const jobTypes = createJobTypes(settings, logger, url);
  const { executors, environment, modules, client, authorities } = jobTypes;
  const ledger = new Ledger({
    database,
    clock,
    logger,
    reactions: reactions(() => core),
    logLimit: settings.limits.logBytes,
  });
  const catalog = new Catalog(database);
  const credentials = new Credentials(database, settings.home);
  const reach = new Reach(settings.callbacks.allow);
  const securityFor = callbackSecurity(settings, credentials);
  const postJson = jsonPoster(client.http, reach, securityFor);
  const builtIn = {
    mail: mailAction(settings, authorities),
    webhook: webhookAction(postJson, reach, settings.callbacks.timeoutSeconds),
  };
  const actions = postProcessActions(modules, new Map(Object.entries(builtIn)));
  const core: Core = {
    settings,
    environment,
    clock,
    logger,
    database,
    ledger,
    executors,
    actions,
    catalog,
    credentials,
  };
  return { ...jobTypes, core, runtime: createRuntime(core), reach, securityFor, postJson };
}
