import type { Credentials } from '../access/credentials.js';
import type { Clock } from '../base/clock.js';
import type { Logger } from '../base/logger.js';
import type { Catalog } from '../metadata/catalog.js';
import type { Environment } from '../model/parameters/job-parameters.js';
import type { Settings } from '../settings/schema.js';
import type { Database } from '../store/database.js';
import type { Ledger } from './commit/committer.js';
import type { Actions, Executors } from './executor.js';

/** What the parts of the engine share. */
export interface Core {
  settings: Settings;
  environment: Environment;
  clock: Clock;
  logger: Logger;
  database: Database;
  catalog: Catalog;
  credentials: Credentials;
  ledger: Ledger;
  executors: Executors;
  actions: Actions;
}

/** A piece of background work. */
export interface Chore {
  start(): void;
  stop(): Promise<void>;
}
