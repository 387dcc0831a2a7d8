import { demand, type Principal } from '../access/roles.js';
import { NotAllowedError, NotFoundError, ValidationError } from '../base/errors.js';
import { didYouMean, quote } from '../base/text.js';
import { auditEntry } from '../engine/audit.js';
import type { Core } from '../engine/core.js';
import { fire } from '../engine/families/triggers.js';
import { eventTopic } from '../metadata/topics.js';
import type { Fields } from '../model/conditions/event-condition.js';
import { isOpenToSubmitters } from '../model/parameters/system-parameters.js';
import { insertAudit } from '../store/audit.js';
import { findTriggeredSeries } from '../store/families.js';

export class Events {
  constructor(private readonly core: Core) {}

  /** Resolves with the children that it started. Raising it again with the same `key` starts none, and gives the same ids. */
  async raise(principal: Principal, name: string, fields: Fields, key?: string): Promise<number[]> {
    const { catalog, committer, settings } = this.core;
    demand(principal, 'manage', 'raise an event');
    const names = Object.keys(fields);
    if (names.length > settings.limits.parameters)
      throw new ValidationError(`An event has at most ${settings.limits.parameters} fields (limits.parameters).`);
    const guarded = names.find((field) => !isOpenToSubmitters(field));
    if (guarded)
      throw new NotAllowedError(`An event cannot set ${quote(guarded)}: what a job runs comes from its definition.`);
    await catalog.refresh();
    if (!catalog.topics.has(eventTopic(name))) {
      const known = catalog.current.ofKind('TRIGGER').flatMap(({ event }) => event?.name ?? []);
      throw new NotFoundError(`No trigger is defined for the event ${quote(name)}.${didYouMean(name, known)}`);
    }
    return committer.transact(async (tx) => {
      await tx.takeClusterLock();
      const ids: (number | undefined)[] = [];
      for (const series of await findTriggeredSeries(tx.sql, eventTopic(name)))
        ids.push(await fire(this.core, tx, series, fields, key));
      await insertAudit(tx.sql, [auditEntry(principal, 'raise', `event ${name}`, tx.now)]);
      return ids.filter((id) => id !== undefined);
    });
  }
}
