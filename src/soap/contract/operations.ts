import { fields, type Messages } from './contract.js';
import { SCHEDULER } from './types.js';

export const FAULTS = [
  'ValidationException',
  'NotFoundException',
  'RequestNotFoundException',
  'RuntimeServiceException',
  'NotAllowedException',
  'IllegalStateException',
  'IllegalArgumentException',
] as const;

export type FaultName = (typeof FAULTS)[number];

export interface Operation extends Messages {
  faults: FaultName[];
}

type ShortFault = FaultName extends `${infer Name}Exception` ? Name : never;

function operation(input: string, output: string | undefined, ...faults: ShortFault[]): Operation {
  return {
    input: fields(input),
    output: output === undefined ? undefined : fields(output),
    faults: faults.map((name) => `${name}Exception` as const),
  };
}

const ID = 'requestId:long';
const JOB = 'description jobDefinitionId:metadataObjectId';
const PARAMETERS = 'requestParameters:requestParameters';
const SERIES = `application requestedStartTime:dateTime requestedEndTime:dateTime ${PARAMETERS}`;

const helper = (input: string): Operation =>
  operation(`${PARAMETERS} ${input}`, 'requestParametersReturn:requestParameters', 'IllegalArgument');

export const OPERATIONS = {
  submitRequest: operation(
    `${JOB} application requestedStartTime:dateTime ${PARAMETERS}`,
    ID,
    'Validation',
    'NotFound',
    'RuntimeService',
  ),
  submitRecurringRequest: operation(
    `${JOB} scheduleId:metadataObjectId triggerId:metadataObjectId ${SERIES}`,
    ID,
    'Validation',
    'NotFound',
    'RuntimeService',
  ),
  getCompletionStatus: operation(ID, undefined),
  getRequestState: operation(ID, 'state:state', 'NotFound', 'RuntimeService'),
  getRequestDetail: operation(ID, 'requestDetail:requestDetail', 'NotFound', 'RuntimeService'),
  getRequestExecutionContext: operation(
    'requestExecutionContext',
    'requestExecutionContext:requestExecutionContext',
    'NotFound',
    'RuntimeService',
  ),
  holdRequest: operation(ID, '', 'NotAllowed', 'NotFound', 'IllegalState', 'RuntimeService'),
  releaseRequest: operation(ID, '', 'NotFound', 'IllegalState', 'RuntimeService'),
  setAsyncRequestStatus: operation(
    'requestExecutionContext status:asyncStatus statusMessage?',
    '',
    'RequestNotFound',
    'RuntimeService',
  ),
  cancelRequest: operation(ID, '', 'NotFound', 'IllegalState', 'RuntimeService'),
  deleteRequest: operation(ID, '', 'NotAllowed', 'NotFound', 'IllegalState', 'RuntimeService'),
  purgeRequest: operation(ID, '', 'NotAllowed', 'NotFound', 'IllegalState', 'RuntimeService'),
  setSubmitArgs: helper('arguments*100'),
  setStepsArgs: helper('stepArgsList:stepArgs*100'),
  addPPActions: helper('postProcessActions:postProcessAction*100'),
  setNLSOptions: helper('nlsOptions:nlsOptions'),
  // These two are in the service of Oracle Fusion Cloud, and the last is in Oracle's manual only.
  submitInstantRecurringRequest: operation(
    `${JOB} iCalSchedule ${SERIES}`,
    ID,
    'NotAllowed',
    'NotFound',
    'RuntimeService',
    'Validation',
  ),
  checkInCancelling: operation('requestExecutionContext', 'isCancelling:boolean', 'NotFound', 'RuntimeService'),
  addPPAction: helper('postProcessAction:postProcessAction stepPath?'),
} satisfies Record<string, Operation>;

export type OperationName = keyof typeof OPERATIONS;

export const OPERATION_NAMES = Object.keys(OPERATIONS) as OperationName[];

export function isOperation(name: string): name is OperationName {
  return Object.hasOwn(OPERATIONS, name);
}

export const ON_JOB_COMPLETION = operation(`${ID} state:state? resultMessage`, undefined);

export const COMPLETION_ACTION = `${SCHEDULER}/ESSWebService/getCompletionStatus/Response`;
