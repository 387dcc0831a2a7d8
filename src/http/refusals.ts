import { LoginError } from '../access/login.js';
import type { Principal } from '../access/roles.js';
import { NotAllowedError } from '../base/errors.js';
import type { Audit } from '../engine/audit.js';
import { SecurityRefusal } from '../ws/security/refusal.js';

/** Records an error that is about who the caller is. A call with no login at all is only asking to be challenged. */
export function auditRefusal(
  audit: Audit,
  error: unknown,
  actor: Pick<Principal, 'name' | 'address'>,
  action: string,
): void {
  if (error instanceof LoginError && error.user !== undefined)
    audit.refused({ ...actor, name: error.user }, action, error.reason);
  else if (error instanceof SecurityRefusal)
    audit.refused({ ...actor, name: error.user ?? actor.name }, action, error.message);
  else if (error instanceof NotAllowedError) audit.refused(actor, action, error.message);
}
