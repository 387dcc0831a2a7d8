import type { Parameter } from '../../model/parameters.js';
import { actionsIn } from '../../model/submit-helpers.js';
import type { Core } from '../core.js';

/** Refuses an action that could not run, while the caller is still there to be told. */
export async function vetActions(
  { actions }: Core,
  parameters: readonly Parameter[],
  caller: string | null,
): Promise<void> {
  for (const scope of new Set(parameters.map((parameter) => parameter.scope))) {
    const values = new Map(
      parameters.filter((parameter) => parameter.scope === scope).map(({ name, value }) => [name, value]),
    );
    for (const action of actionsIn([...values.keys()], (name) => values.get(name)))
      if (action.name) await actions.vet(action, caller);
  }
}
