import { existsSync, readFileSync, statSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { parse } from 'yaml';
import type { z } from 'zod';
import { decodeText } from '../model/charset.js';
import { messageOf, SetupError } from '../model/errors.js';
import { didYouMean, nearest } from '../model/text.js';
import { SETTING_NAMES, settingsSchema, type Settings } from './schema.js';

type Tree = Record<string, unknown>;
type Variables = Record<string, string | undefined>;

/** Variables that essd reads but that are not settings. */
const OTHER_VARIABLES = ['ESSD_HOME', 'ESSD_ADMIN_PASSWORD', 'ESSD_URL', 'ESSD_USER', 'ESSD_PASSWORD'];

/** `cluster.leaseSeconds` is ESSD_CLUSTER_LEASE_SECONDS. */
export function variableFor(setting: string): string {
  return `ESSD_${setting.replace('MiB', 'Mib').replace(/[A-Z]/g, '_$&').replaceAll('.', '_').toUpperCase()}`;
}

/** Reads `<home>/essd.yaml`, then ESSD_* variables over it, then `overrides`, whose keys are like `jobs.workers`. */
export function loadSettings({ home: given, ...overrides }: Tree & { home?: string }, variables: Variables): Settings {
  const home = resolve(given ?? variables.ESSD_HOME ?? '.');
  if (!statSync(home, { throwIfNoEntry: false })?.isDirectory()) {
    throw new SetupError(`The home ${home} is not a folder. Create it, or name another with --home.`);
  }
  const file = join(home, 'essd.yaml');
  const tree = readFile(file);
  const sources = new Map<string, string>();
  const override = (name: string, value: unknown, source: string): void => {
    if (value === undefined || value === '') return;
    assign(tree, name.split('.'), value);
    sources.set(name, source);
  };
  refuseMisspeltVariables(variables);
  for (const name of SETTING_NAMES) override(name, variables[variableFor(name)], variableFor(name));
  for (const [name, value] of Object.entries(overrides)) override(name, value, `--${name}`);
  const result = settingsSchema.safeParse(tree);
  if (result.success) return { ...result.data, home };
  const sourceOf = ({ path }: z.core.$ZodIssue): string => sources.get(path.slice(0, 2).join('.')) ?? file;
  throw new SetupError(result.error.issues.map((issue) => `${sourceOf(issue)}: ${explain(issue)}`).join('\n'));
}

function readFile(file: string): Tree {
  if (!existsSync(file)) {
    if (existsSync(file.replace(/yaml$/, 'yml'))) throw new SetupError(`Rename essd.yml to ${file}.`);
    return {};
  }
  try {
    const tree: unknown = parse(decodeText(readFileSync(file))) ?? {};
    if (isTree(tree)) return tree;
    throw new Error('expected lines such as "port: 7001"');
  } catch (error) {
    throw new SetupError(`${file}: ${messageOf(error)}`);
  }
}

function isTree(value: unknown): value is Tree {
  return typeof value === 'object' && value !== null && !Array.isArray(value);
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

function explain(issue: z.core.$ZodIssue): string {
  if (issue.code !== 'unrecognized_keys') return `${issue.path.join('.')}: ${issue.message}`;
  return issue.keys.map((key) => explainUnknown([...issue.path, key].join('.'), key)).join(' ');
}

function explainUnknown(name: string, key: string): string {
  if (SETTING_NAMES.includes(name)) return `write ${name} as a section with an indented key.`;
  const misplaced = SETTING_NAMES.find((known) => known.toLowerCase().endsWith(`.${key.toLowerCase()}`));
  const names = SETTING_NAMES.flatMap((known) => [known, known.replace(/\..*/, '')]);
  return `${name} is not a setting.${didYouMean(name, names) || (misplaced ? ` Did you mean ${misplaced}?` : '')}`;
}
