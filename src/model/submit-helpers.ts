import { withParameters, type Parameter } from './parameters.js';

// The pure functions behind setSubmitArgs and its kin, and the names of the parameters that they make.

export interface NlsOptions {
  language?: string;
  numericCharacters?: string;
  territory?: string;
}

export interface PostProcessAction {
  name: string;
  order: number;
  arguments: string[];
  fileMgmtGroup?: string;
  description?: string;
  onError: boolean;
  onSuccess: boolean;
  onWarning: boolean;
}

export const ARGUMENT = /^submit\.argument(\d+)$/;
const ACTION_FIELD = /^pp\.action(\d+)\./;

function made(
  prefix: string,
  fields: Record<string, string | number | boolean | undefined>,
  scope?: string,
): Parameter[] {
  return Object.entries(fields).flatMap(([name, value]) => {
    if (value === undefined) return [];
    const type = typeof value === 'string' ? 'STRING' : typeof value === 'number' ? 'INTEGER' : 'BOOLEAN';
    return [{ name: prefix + name, value: String(value), type, ...(scope && { scope }) }];
  });
}

function numbered(values: readonly string[]): Record<string, string> {
  return Object.fromEntries(values.map((value, index) => [`argument${index + 1}`, value]));
}

export function withArguments(
  parameters: readonly Parameter[],
  values: readonly string[],
  scope?: string,
): Parameter[] {
  return withParameters(parameters, made('submit.', numbered(values), scope));
}

export function withNlsOptions(parameters: readonly Parameter[], options: NlsOptions, scope?: string): Parameter[] {
  return withParameters(parameters, made('nls.', { ...options }, scope));
}

/** The actions are numbered on from those that `parameters` already has for the scope. */
export function withActions(
  parameters: readonly Parameter[],
  actions: readonly PostProcessAction[],
  scope?: string,
): Parameter[] {
  const numbers = parameters
    .filter((parameter) => parameter.scope === scope)
    .map(({ name }) => Number(ACTION_FIELD.exec(name)?.[1] ?? 0));
  const next = Math.max(0, ...numbers) + 1;
  const added = actions.flatMap(({ arguments: values, ...fields }, index) =>
    made(`pp.action${next + index}.`, { ...fields, ...numbered(values) }, scope),
  );
  return [...parameters, ...added];
}

/** The names `submit.argument1` and so on among `names`, in numeric order. */
export function argumentNames(names: readonly string[]): string[] {
  const position = (name: string): number => Number(ARGUMENT.exec(name)?.[1]);
  return names.filter((name) => ARGUMENT.test(name)).sort((one, other) => position(one) - position(other));
}
