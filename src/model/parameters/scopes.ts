import { withParameters, type Parameter } from './parameters.js';
import { isActionParameter } from './submit-helpers.js';

const NOT_INHERITED = [
  'SYS_EXT_idempotencyKey',
  'SYS_allowMultPending',
  'SYS_listener',
  'SYS_outputList',
  'SYS_className',
];

/** A set's listener and actions are about the set as a whole. Its other parameters reach every step. */
export function reachesSteps({ name }: Parameter): boolean {
  return !NOT_INHERITED.includes(name) && !isActionParameter(name);
}

/** What a step gets of its set's submitted parameters. Scopes below the step stay, as seen from there. */
export function parametersOfStep(parameters: readonly Parameter[], step: string): Parameter[] {
  const scoped = parameters
    .filter(({ scope }) => scope === step || scope?.startsWith(`${step}.`))
    .map(({ scope = '', ...parameter }) =>
      scope === step ? parameter : { ...parameter, scope: scope.slice(step.length + 1) },
    );
  return withParameters(
    parameters.filter((parameter) => !parameter.scope && reachesSteps(parameter)),
    scoped,
  );
}
