import { auditSubmissions } from './audit.js';
import { oweCompletions } from './callbacks/completions.js';
import type { Reaction } from './commit/transaction.js';
import type { Core } from './core.js';
import { tendFamilies } from './families/advance.js';
import { fireOnStates } from './families/triggers.js';
import { freeLocks } from './locks/locks.js';

/** All that commits together with a change of state. The core holds the ledger that runs these, so it comes later. */
export function reactions(core: () => Core): Reaction[] {
  return [auditSubmissions, oweCompletions, freeLocks(core), tendFamilies(core), fireOnStates(core)];
}
