import type { Cause } from './states.js';

const DESCRIPTIONS: Record<Cause, string> = {
  NON_TERMINAL: 'The request has not ended.',
  PROCESS_SUCCESS: 'The job succeeded.',
  PROCESS_WARNING: 'The job ended with a warning.',
  PROCESS_ERROR: 'The job failed with a system error.',
  PROCESS_BIZ_ERROR: 'The job failed with a business error.',
  PROCESS_CANCEL: 'The job cancelled itself.',
  PROCESS_TIMED_OUT: 'The job ran out of time.',
  PROCESS_KILLED: 'The job was cut off.',
  PROCESS_RECOVER: 'An operator completed the request.',
  PROCESS_MANUAL_RECOVER_ERROR: 'What became of the job is unknown.',
  PREPROCESS_ERROR: 'Pre-processing failed with a system error.',
  PREPROCESS_BIZ_ERROR: 'Pre-processing failed with a business error.',
  PREPROCESS_CANCEL: 'Pre-processing cancelled the request.',
  POSTPROCESS_ERROR: 'Post-processing failed with a system error.',
  POSTPROCESS_BIZ_ERROR: 'Post-processing failed with a business error.',
  POSTPROCESS_CANCEL: 'Post-processing was cancelled.',
  POSTPROCESS_WARNING: 'Post-processing ended with a warning.',
  OPERATOR_CANCEL: 'A user cancelled the request.',
  REQUEST_EXPIRED: 'The request did not start in time.',
  PARENT_NOT_PAUSED: 'Its parent ended without pausing.',
  VALIDATION_ERROR: 'The request failed its checks.',
};

export function describeCause(cause: Cause): string {
  return DESCRIPTIONS[cause];
}
