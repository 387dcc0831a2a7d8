import { OPERATOR } from './embedded.js';
import { escape } from './home.js';
import { requestParameters } from './soap.js';

/** The file of the definition /test/<name>, whose root element is `kind`. */
export function definitionFile(kind, name, content) {
  return { [`metadata/test/${name}.xml`]: `<${kind} xmlns="http://xmlns.oracle.com/scheduler">${content}</${kind}>` };
}

export const recurrence = (rule, more = '') =>
  `<recurrence><ical-expression>${escape(rule)}</ical-expression>${more}</recurrence>`;

/** The operation and the fields that submit /test/<job> on a `rule`, or on a stored `schedule` and `trigger`. */
export function seriesCall(job, { rule, schedule, trigger, start, end, packageName = '/test' }, parameters) {
  const id = (name, type) => name && { name, packageName, type };
  return [
    rule === undefined ? 'submitRecurringRequest' : 'submitInstantRecurringRequest',
    {
      description: 'A series',
      jobDefinitionId: id(job, 'JOB_DEFINITION'),
      iCalSchedule: rule,
      scheduleId: id(schedule, 'SCHEDULE_DEFINITION'),
      triggerId: id(trigger, 'TRIGGER'),
      application: 'Tests',
      requestedStartTime: start,
      requestedEndTime: end,
      requestParameters: requestParameters(parameters),
    },
  ];
}

export async function submitSeries(client, ...args) {
  return Number((await client.call(...seriesCall(...args))).requestId);
}

/** Oldest first, each with its own parameters as the object `values`. */
export async function childrenOf({ runtime }, id) {
  return (await runtime.queries.children(OPERATOR, id)).map((child) => ({
    ...child,
    values: Object.fromEntries(child.parameters.map(({ name, value }) => [name, value])),
  }));
}
