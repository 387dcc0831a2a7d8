import { existsSync, readdirSync, readFileSync, realpathSync, statSync } from 'node:fs';
import { join, posix, relative, sep } from 'node:path';
import { messageOf } from '../model/errors.js';
import { canonicalId } from '../model/ids.js';
import { attribute, descendants, textOf, type Element } from '../xml/element.js';
import { decodeXml, readXml, XmlError } from '../xml/read.js';
import { keyOf, PREDEFINED, type Definition } from './definitions.js';
import { parseDefinition } from './parse.js';
import type { Problem } from './problems.js';

/** A definition, and where it was written. */
export interface Source {
  definition: Definition;
  file: string;
  /** The line of the parameter, step or other part with that name, or else of the whole definition. */
  lineOf(part?: string): number;
}

type Report = (file: string, error: unknown) => void;

/** Reads every definition under `folder`. A bad file becomes a problem, and does not stop the others. */
export function readFolder(folder: string): { sources: Source[]; problems: Problem[] } {
  const sources = new Map<string, Source>();
  const problems: Problem[] = [];
  const report: Report = (file, error) => void problems.push(problemOf(file, error));
  for (const file of existsSync(folder) ? xmlFiles(folder, [], report) : []) {
    try {
      const source = readSource(folder, file);
      const key = keyOf(source.definition);
      const other = PREDEFINED.some((type) => keyOf(type) === key) ? 'essd itself' : sources.get(key)?.file;
      if (other) throw new XmlError(`${source.definition.id} is already defined by ${other}.`, source.lineOf());
      sources.set(key, source);
    } catch (error) {
      report(file, error);
    }
  }
  return { sources: [...sources.values()], problems };
}

function problemOf(file: string, error: unknown): Problem {
  if (error instanceof XmlError) return { severity: 'error', file, line: error.line, message: error.reason };
  const message = messageOf(error);
  return { severity: 'error', file, line: Number(/^Line (\d+)/.exec(message)?.[1] ?? 1), message };
}

/** Names that start with a dot are editors' and Kubernetes' own. Links are followed, but never in a circle. */
function xmlFiles(path: string, above: string[], report: Report): string[] {
  try {
    const isFolder = above.length === 0 || statSync(path, { throwIfNoEntry: false })?.isDirectory();
    if (!isFolder) return /\.xml$/i.test(path) ? [path] : [];
    const real = realpathSync(path);
    if (above.includes(real)) return [];
    return readdirSync(path)
      .filter((name) => !name.startsWith('.'))
      .sort()
      .flatMap((name) => xmlFiles(join(path, name), [...above, real], report));
  } catch (error) {
    report(path, error);
    return [];
  }
}

function readSource(folder: string, file: string): Source {
  const root = readXml(decodeXml(readFileSync(file)));
  const { dir, name: fileName } = posix.parse(relative(folder, file).replaceAll(sep, '/'));
  // Oracle's own examples give a definition another name than its file, and the attribute is what clients use.
  const name = attribute(root, 'name')?.trim() || fileName;
  if (name.includes('/')) throw new XmlError('a name has no slash: the folder gives the package.', root.line);
  return {
    definition: parseDefinition(root, canonicalId(`/${dir}/${name}`)),
    file,
    lineOf: (part) => lineOf(root, part),
  };
}

/** A part's own name comes first: a parameter may be called `string`, which is also every other one's type. */
function lineOf(root: Element, part?: string): number {
  if (part === undefined) return root.line;
  const elements = [...descendants(root)].filter((element) => element !== root);
  const isNamed = (element: Element): boolean =>
    (attribute(element, 'name') ?? attribute(element, 'id'))?.trim() === part;
  const mentions = (element: Element): boolean =>
    [
      element.local,
      textOf(element).trim(),
      ...element.attributes.flatMap(({ value }) => [value.trim(), canonicalId(value)]),
    ].includes(part);
  return (elements.findLast(isNamed) ?? elements.findLast(mentions) ?? root).line;
}
