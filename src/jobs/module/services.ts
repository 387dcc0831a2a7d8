import { ValidationError } from '../../base/errors.js';
import type { JobRun, Subrequest } from '../../engine/executor.js';
import { canonicalId } from '../../model/ids.js';
import type { Request } from '../../model/request.js';
import type { SubrequestOutcome } from './api.js';
import type { Order, Services } from './call.js';

/** What a module's context does, in terms of its run. */
export function servicesOf(run: JobRun): Services {
  return {
    log: (text) => run.log(text),
    output: (name, { buffer, byteOffset, length }) => run.output(name, [Buffer.from(buffer, byteOffset, length)]),
    setParameter: (name, value) => run.setParameter(name, value),
    submit: async (orders) => run.submit(orders.map(subrequestOf)),
    subrequests: async () =>
      (await run.subrequests()).filter(({ cause }) => cause !== 'PARENT_NOT_PAUSED').map(outcomeOf),
  };
}

function subrequestOf({ definition, description, start, parameters }: Order): Subrequest {
  if (Number.isNaN(start)) throw new ValidationError('The start of a subrequest is not a valid date.');
  const list = Object.entries(parameters).map(([name, value]) => ({ name, value }));
  return { definition: canonicalId(definition), description, start, parameters: list };
}

function outcomeOf({ id, definition, description, state, message, parameters }: Request): SubrequestOutcome {
  const values = Object.fromEntries(parameters.map(({ name, value }) => [name, value]));
  return { requestId: id, definition, description, state, message: message ?? '', parameters: values };
}
