import { isFinal, STATES } from '../model/states.js';

/** The views of the request list, each with its states. */
export const VIEWS: Record<string, { label: string; states: readonly string[] }> = {
  '': { label: 'All', states: [] },
  live: { label: 'Not ended', states: STATES.filter((state) => !isFinal(state)) },
  running: { label: 'Running', states: ['RUNNING', 'PAUSED', 'COMPLETED', 'CANCELLING'] },
  waiting: { label: 'Waiting', states: ['WAIT', 'READY', 'PENDING_VALIDATION', 'ERROR_AUTO_RETRY'] },
  held: { label: 'Held or blocked', states: ['HOLD', 'BLOCKED'] },
  stuck: { label: 'Needs recovery', states: ['ERROR_MANUAL_RECOVERY'] },
  failed: { label: 'Failed', states: ['ERROR', 'EXPIRED', 'VALIDATION_FAILED'] },
  succeeded: { label: 'Succeeded', states: ['SUCCEEDED', 'WARNING'] },
};

export const NEXT_TO_RUN = {
  q: 'state eq "WAIT" and requestType ne "RECUR_PARENT" and requestType ne "JOBSET_RECUR_PARENT"',
  orderBy: 'scheduledTime:asc',
};

const SEARCHED = ['description', 'jobDefinitionId', 'jobDisplayName', 'submitter', 'errorWarningMessage'];
const IS_FILTER = /^[\s(]*(not[\s(]+)?\w+\s+((eq|ne|co|sw|ew|gt|ge|lt|le)\s|pr\b)/i;

export function is(field: string, value: string): string {
  return `${field} eq ${JSON.stringify(value)}`;
}

export function inView(view: string): string {
  return (VIEWS[view]?.states ?? []).map((state) => is('state', state)).join(' or ');
}

export function allOf(...filters: string[]): string {
  return filters
    .filter(Boolean)
    .map((filter) => `(${filter})`)
    .join(' and ');
}

/** What was typed into the search box: a SCIM filter as it is, or else words that must all be found. */
export function searchFor(text: string): string {
  if (IS_FILTER.test(text)) return text;
  const anywhere = (word: string): string =>
    [
      ...SEARCHED.map((field) => `${field} co ${JSON.stringify(word)}`),
      ...(/^\d{1,15}$/.test(word) ? [`requestId eq ${word}`] : []),
    ].join(' or ');
  return allOf(...text.split(/\s+/).filter(Boolean).map(anywhere));
}
