import { isCancellable, isHoldable } from '../model/lifecycle/controls.js';
import type { Parameter } from '../model/parameters.js';
import type { Request } from '../model/request.js';
import { formatInstant } from '../model/time.js';
import { MOST_PARAMETERS } from './contract/types.js';
import { writeId, writeParameters } from './wire.js';

export function requestDetail(request: Request, parameters: readonly Parameter[]): object {
  const time = (instant: number | null): string | null => (instant === null ? null : formatInstant(instant));
  const { expiresAfter } = request.policy;
  const isAmiss = request.errorAt !== null;
  return {
    actualEndTime: time(request.endedAt),
    actualStartTime: time(request.startedAt),
    cause: request.cause,
    description: request.description,
    dispatcherNode: request.node,
    expirationTime: time(expiresAfter ? request.scheduledAt + expiresAfter : null),
    isCancellable: isCancellable(request),
    isHoldable: isHoldable(request),
    jobDefinitionId: writeId(request.definition, 'JOB_DEFINITION'),
    parentRequestId: -1,
    priority: request.priority,
    processorNode: request.node,
    requestId: request.id,
    // A request's own parameters come first, so only its definition's can be left out.
    requestParameters: writeParameters(parameters.slice(0, MOST_PARAMETERS)),
    requestedStartTime: time(request.requestedStart),
    retried: request.retried,
    scheduledTime: time(request.scheduledAt),
    state: request.state,
    errorType: request.errorType,
    submissionTime: time(request.submittedAt),
    submitter: request.submitter,
    runAsUser: request.submitter,
    requestType: request.type,
    errorWarningMessage: isAmiss ? request.message : null,
    errorWarningTime: time(request.errorAt),
    errorWarningDetail: request.detail,
    ecid: request.ecid,
    processPhase: request.phase,
    submitterDmsEcid: request.ecid,
    submitterFlowId: request.flowId,
    flowId: request.flowId,
  };
}
