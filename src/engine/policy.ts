import { MINUTE, SECOND } from '../model/clock.js';
import type { Policy } from '../model/request.js';
import type { SystemName, SystemValues } from '../model/system-parameters.js';
import type { Traits } from './executor.js';

/** Defaults are left out, which keeps the stored form of most requests to a few bytes. */
export function policyOf(system: SystemValues, traits: Traits): Policy {
  const duration = (name: SystemName, unit: number): number | undefined =>
    system.text(name) === undefined ? undefined : Math.max(0, Math.ceil(system.number(name, 0) * unit));
  const has = (name: SystemName): true | undefined => system.text(name) !== undefined || undefined;
  return {
    // Each destination has its own retries.
    retries: (!traits.fansOut && system.number('SYS_retries', 0)) || undefined,
    retryDelay: duration('SYS_EXT_retryDelay', SECOND),
    expiresAfter: duration('SYS_requestExpiration', MINUTE),
    timeout: duration('SYS_request_timeout', MINUTE),
    maxRunTime: duration('SYS_EXT_maxRunSeconds', SECOND),
    reprocessDelay: duration('SYS_reprocessDelay', MINUTE),
    detached: traits.detached || undefined,
    lightweight: traits.lightweight || undefined,
    restartable: system.flag('SYS_EXT_restartable') || undefined,
    outlivesNode: traits.outlivesNode || undefined,
    uncancellable: traits.uncancellable,
    reattaches: traits.reattaches,
    fansOut: traits.fansOut || undefined,
    preProcess: has('SYS_preProcess'),
    postProcess: has('SYS_postProcess'),
    listener: has('SYS_listener'),
  };
}
