import { messageOf, ValidationError } from '../../base/errors.js';
import { quote } from '../../base/text.js';
import type { Actions, Run } from '../../engine/executor.js';
import type { Outcome } from '../../model/outcome.js';
import type { PostProcessAction } from '../../model/parameters/submit-helpers.js';
import type { ActionCall } from '../../runner/module/api.js';
import type { Modules } from '../module/modules.js';

export interface BuiltInAction {
  check(values: readonly string[]): void;
  vet?(values: readonly string[], caller: string | null): Promise<void>;
  run(run: Run, call: ActionCall, signal: AbortSignal): Promise<void>;
}

const STATES: Partial<Record<Outcome['status'], ActionCall['state']>> = { SUCCESS: 'SUCCEEDED', WARNING: 'WARNING' };

/** Callers choose actions, so a module is looked for only in the home's actions folder, never among the jobs. */
export function postProcessActions(modules: Modules, builtIn: ReadonlyMap<string, BuiltInAction>): Actions {
  const check = ({ name, arguments: values }: PostProcessAction): void => {
    if (builtIn.has(name)) return builtIn.get(name)?.check(values);
    try {
      modules.locate(name, 'actions');
    } catch (error) {
      throw new ValidationError(
        `There is no action ${quote(name)}. ${messageOf(error)} Built in are ${[...builtIn.keys()].join(' and ')}.`,
      );
    }
  };
  return {
    check,
    async vet(action, caller) {
      check(action);
      await builtIn.get(action.name)?.vet?.(action.arguments, caller);
    },
    async run(run, action, { status, message = '' }) {
      // The job may have changed its own parameters since the submission.
      check(action);
      const { name, description, fileMgmtGroup } = action;
      const call: ActionCall = {
        name,
        description,
        fileMgmtGroup,
        arguments: action.arguments,
        state: STATES[status] ?? 'ERROR',
        message,
      };
      run.log(`Running the action ${name}\n`);
      if (builtIn.has(name)) return runBuiltIn(builtIn.get(name) as BuiltInAction, run, call);
      const reply = await modules.call(run, name, { hook: 'execute', args: [call] }, 'actions');
      if (reply.kind === 'threw') throw new Error(reply.message);
    },
  };
}

function runBuiltIn(action: BuiltInAction, run: Run, call: ActionCall): Promise<void> {
  const abort = new AbortController();
  const endWatch = run.onStop((reason) => abort.abort(new Error(`It was given up (${reason}).`)));
  return action.run(run, call, abort.signal).finally(endWatch);
}
