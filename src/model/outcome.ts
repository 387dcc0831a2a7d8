import type { Cause, ErrorType } from './states.js';

export const STATUSES = [
  'SUCCESS',
  'WARNING',
  'ERROR',
  'BIZ_ERROR',
  'CANCEL',
  'PAUSE',
  'ERROR_MANUAL_RECOVERY',
] as const;

export type Status = (typeof STATUSES)[number];

/** How an attempt ended. Every job type reports this. For PAUSE the message is the paused state. */
export interface Outcome {
  status: Status;
  message?: string;
  /** More than a message should hold, such as a fault's detail. */
  detail?: string;
  /** Set where the status alone would give the wrong one. */
  cause?: Cause;
  errorType?: ErrorType;
  /** The job was cut off through no fault of its own. */
  interrupted?: boolean;
}

/** What the partner of a detached job says: how the job ended, or only how it is going. */
export interface Report {
  status: Status | 'UPDATE';
  message?: string;
  detail?: string;
  /** The body of the message that carried the report. `onEvent` gets it in place of the message. */
  payload?: string;
  /** Equal for two deliveries of one message. */
  fingerprint?: string;
}

export const HANDLER_STATUSES = ['PROCEED', 'WARN', 'CANCEL', 'DELAY', 'SYSTEM_ERROR', 'BIZ_ERROR'] as const;

/** What a pre-process or post-process handler answers. */
export interface Verdict {
  status: (typeof HANDLER_STATUSES)[number];
  message?: string;
}
