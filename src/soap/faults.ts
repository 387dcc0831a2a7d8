import { LoginError, ThrottledError } from '../access/login.js';
import {
  EssError,
  IllegalStateError,
  NotAllowedError,
  NotFoundError,
  UnavailableError,
  ValidationError,
} from '../base/errors.js';
import { HttpError } from '../http/http-error.js';
import { securityFault, SoapFault, type SoapVersion } from '../ws/fault.js';
import { SecurityRefusal } from '../ws/security/refusal.js';
import { tag, textTag } from '../xml/write.js';
import { OPERATIONS, type FaultName, type OperationName } from './contract/operations.js';
import { SCHEDULER } from './contract/types.js';

/** For each kind of error, the exceptions that fit it, best first. An operation raises only what it declares. */
const EXCEPTIONS: [new (message: string) => EssError, FaultName[]][] = [
  [ValidationError, ['ValidationException', 'IllegalArgumentException']],
  [NotFoundError, ['NotFoundException', 'RequestNotFoundException']],
  [NotAllowedError, ['NotAllowedException']],
  [IllegalStateError, ['IllegalStateException']],
];

const REFUSED = "The message does not meet the security policy in the WSDL. The server's log has the reason.";

/** The one place where an error becomes a fault. Only the message of an EssError reaches the caller. */
export function toFault(error: unknown, operation?: OperationName): SoapFault {
  if (error instanceof SoapFault) return error;
  if (error instanceof SecurityRefusal) return securityFault('InvalidSecurity', REFUSED);
  if (error instanceof LoginError) return securityFault('FailedAuthentication', error.message);
  const message =
    error instanceof EssError ? error.message : 'The server failed to process the call. Its log has the cause.';
  const code = error instanceof EssError && !(error instanceof UnavailableError) ? 'Client' : 'Server';
  const fitting = EXCEPTIONS.find(([kind]) => error instanceof kind)?.[1] ?? [];
  const name = [...fitting, 'RuntimeServiceException' as const].find(
    (candidate) => operation && OPERATIONS[operation].faults.includes(candidate),
  );
  if (!name) return new SoapFault(message, { code });
  const detail = tag(`sch:${name}`, { 'xmlns:sch': SCHEDULER }, textTag('Message', message));
  return new SoapFault(message, { code, detail, action: `${SCHEDULER}/ESSWebService/${operation}/Fault/${name}` });
}

/** A fault has the status that its version of SOAP gives it, unless HTTP itself has something to say. */
export function statusOf(error: unknown, { fields: { code = 'Client' } }: SoapFault, version: SoapVersion): number {
  if (error instanceof HttpError) return error.status;
  if (error instanceof ThrottledError) return 429;
  if (error instanceof LoginError && !error.viaToken) return 401;
  return version === '1.2' && code === 'Client' ? 400 : 500;
}
