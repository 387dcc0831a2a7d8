import { statSync } from 'node:fs';
import { join, resolve } from 'node:path';
import type { z } from 'zod';
import { SetupError } from '../base/errors.js';
import { didYouMean, nearest, quote, withoutLineEnd } from '../base/text.js';
import { isTree, readSettingsFile, type Tree } from './file.js';
import { SETTING_NAMES, settingsSchema, type Settings } from './schema.js';

type Variables = Record<string, string | undefined>;

/** Variables that essd reads but that are not settings. */
const OTHER_VARIABLES = ['ESSD_HOME', 'ESSD_ADMIN_PASSWORD', 'ESSD_URL', 'ESSD_USER', 'ESSD_PASSWORD'] as const;

/** One of the variables that are not settings. An empty one counts as unset. */
export function otherVariable(name: (typeof OTHER_VARIABLES)[number]): string | undefined {
  return withoutLineEnd(process.env[name]) || undefined;
}

/** `cluster.leaseSeconds` is ESSD_CLUSTER_LEASE_SECONDS. */
export function variableFor(setting: string): string {
  return `ESSD_${setting.replace('MiB', 'Mib').replace(/[A-Z]/g, '_$&').replaceAll('.', '_').toUpperCase()}`;
}

/** Reads `<home>/essd.yaml`, then ESSD_* variables over it, then `overrides`, whose keys are like `jobs.workers`. */
export function loadSettings({ home: given, ...overrides }: Tree & { home?: string }, variables: Variables): Settings {
  const home = resolve(given ?? withoutLineEnd(variables.ESSD_HOME));
  if (!statSync(home, { throwIfNoEntry: false })?.isDirectory()) {
    throw new SetupError(`The home ${home} is not a folder. Create it, or name another with --home.`);
  }
  const file = readSettingsFile(join(home, 'essd.yaml'));
  const sources = new Map<string, string>();
  const override = (name: string, value: unknown, source: string): void => {
    if (value === undefined) return;
    assign(file.tree, name.split('.'), value);
    sources.set(name, source);
  };
  refuseMisspeltVariables(variables);
  for (const name of SETTING_NAMES) override(name, variableValue(variables, name), variableFor(name));
  for (const [name, value] of Object.entries(overrides)) override(name, value, `--${name}`);
  const result = settingsSchema.safeParse(file.tree, { error: wording });
  if (result.success) return { ...result.data, home };
  const lines = result.error.issues.flatMap(explain).map(({ path, message }) => {
    const source = sources.get(path.slice(0, 2).join('.'));
    if (!source) return file.describe(path, message);
    return `${source}: ${message.replace(SECTION, 'a JSON object')}`;
  });
  throw new SetupError(lines.join('\n'));
}

function variableValue(variables: Variables, setting: string): string | undefined {
  const name = variableFor(setting);
  const given = withoutLineEnd(variables[name]);
  if (setting === 'agent.password') return given || undefined;
  const value = given.trim();
  if (/^(["']).*\1$/s.test(value))
    throw new SetupError(`${name}: remove the quotes around the value. Docker's --env-file and cmd.exe keep them.`);
  // Kubernetes sets ESSD_PORT to a URL in every pod beside a service named essd.
  return value === '' || (setting === 'port' && value.startsWith('tcp://')) ? undefined : value;
}

function assign(tree: Tree, [key = '', ...rest]: string[], value: unknown): void {
  if (rest.length === 0) tree[key] = value;
  else assign(isTree(tree[key]) ? tree[key] : (tree[key] = {}), rest, value);
}

/** Only near misses are errors: jobs may read other ESSD_ variables, and Kubernetes adds some of its own. */
function refuseMisspeltVariables(variables: Variables): void {
  const known = [...SETTING_NAMES.map(variableFor), ...OTHER_VARIABLES];
  for (const name of Object.keys(variables)) {
    const meant = name.startsWith('ESSD_') && !known.includes(name) && nearest(name, known, name.length > 12 ? 2 : 1);
    if (meant) throw new SetupError(`${name} is not a setting. Did you mean ${meant}?`);
  }
}

const SECTION = 'a section with indented keys';
const WANTED: Record<string, string> = {
  string: 'a single value',
  number: 'a number',
  int: 'a whole number',
  array: 'a list',
  object: SECTION,
  record: SECTION,
};

/** Text is shown only where a number or a choice belongs: elsewhere it may be a secret. */
function wording(issue: z.core.$ZodRawIssue): string | undefined {
  const found = typeof issue.input === 'string' ? `, but found ${quote(issue.input)}` : '';
  if (issue.code === 'invalid_value') return `expected one of ${issue.values.join(', ')}${found}`;
  if (issue.code === 'too_small' && issue.origin === 'string') return 'it is empty';
  if (issue.code !== 'invalid_type') return undefined;
  return `expected ${WANTED[issue.expected] ?? issue.expected}${issue.expected === 'number' ? found : ''}`;
}

function explain(issue: z.core.$ZodIssue): { path: PropertyKey[]; message: string }[] {
  const { path } = issue;
  if (issue.code !== 'unrecognized_keys') {
    return [{ path, message: `${path.filter((key) => typeof key === 'string').join('.')}: ${issue.message}` }];
  }
  return issue.keys.map((key) => ({ path: [...path, key], message: explainUnknown([...path, key].join('.'), key) }));
}

function explainUnknown(name: string, key: string): string {
  if (SETTING_NAMES.includes(name)) return `write ${name} as a section with an indented key.`;
  const misplaced = SETTING_NAMES.find((known) => `.${known}`.toLowerCase().endsWith(`.${key.toLowerCase()}`));
  const names = SETTING_NAMES.flatMap((known) => [known, known.replace(/\..*/, '')]);
  return `${name} is not a setting.${misplaced ? ` Did you mean ${misplaced}?` : didYouMean(name, names)}`;
}
