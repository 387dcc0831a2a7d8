import { demand } from '../../access/roles.js';
import { principalOf } from '../../access/users.js';
import { EssError, NotAllowedError, ValidationError } from '../../base/errors.js';
import { shorten } from '../../base/text.js';
import { canonicalId } from '../../model/ids.js';
import { whenDue } from '../../model/lifecycle/due.js';
import type { Request } from '../../model/request.js';
import { insertAudit } from '../../store/audit.js';
import { findByOnceKey, findUnfinished } from '../../store/request-reads.js';
import { findUsers } from '../../store/users.js';
import { auditEntry } from '../audit.js';
import type { Work } from '../commit/transaction.js';
import type { Core } from '../core.js';
import { failValidation } from '../families/children.js';
import { draftOf } from './drafts.js';

/** Gives the submissions that were made in SQL the checks that any other has had before it is stored. */
export async function validate(core: Core, work: Work, pending: readonly Request[]): Promise<void> {
  if (pending.length === 0) return;
  await work.takeTurn();
  await core.catalog.refresh(work.sql);
  // One at a time, since each must see those before it.
  for (const request of pending) {
    const checked = await accepted(core, work, request).catch((error: unknown) => {
      if (error instanceof EssError) return failValidation(request, error.message, work.now);
      throw error;
    });
    await work.apply([request], () => checked);
    const actor = { name: request.submitter, address: request.caller ?? undefined };
    const refusal = checked.state === 'VALIDATION_FAILED' ? (checked.message ?? '') : undefined;
    await insertAudit(work.sql, [
      auditEntry(actor, 'submit', `request ${request.id} of ${checked.definition}`, work.now, refusal),
    ]);
  }
}

async function accepted(core: Core, { sql, now }: Work, pending: Request): Promise<Request> {
  const { id, version, submitter, description, application, parameters, submittedAt, subscribed, caller } = pending;
  const definition = canonicalId(pending.definition);
  const [user] = await findUsers(sql, [submitter]);
  // A job that a command submitted belongs to whoever ran that, who needs no login.
  if (!user && caller === 'SQL')
    throw new NotAllowedError(
      `The database user ${submitter} is no user of essd. Add one of that name with \`essd user add\`.`,
    );
  if (user) demand(principalOf(user), 'submit', `submit ${shorten(definition, 200)}`, definition);
  const submission = { definition, description, application, parameters, start: pending.requestedStart ?? undefined };
  const { request, alone } = draftOf(core, { name: submitter, trusted: false }, submission, {
    id,
    version,
    submittedAt,
    subscribed,
  });
  const first = request.onceKey === null ? undefined : await findByOnceKey(sql, request.onceKey);
  if (first !== undefined)
    throw new ValidationError(`Request ${first} was submitted with the same SYS_EXT_idempotencyKey.`);
  const rival = alone ? await findUnfinished(sql, definition) : undefined;
  if (rival !== undefined)
    throw new ValidationError(`Request ${rival} of ${definition} has not ended, and SYS_allowMultPending is false.`);
  return whenDue({ ...request, history: pending.history + request.history }, now);
}
