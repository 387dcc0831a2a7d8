import { existsSync, readdirSync, readFileSync, realpathSync, statSync } from 'node:fs';
import { join, posix, relative, sep } from 'node:path';
import { messageOf } from '../model/errors.js';
import { canonicalId } from '../model/ids.js';
import { attribute, descendants, type Element } from '../xml/element.js';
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

/** Reads every definition under `folder`. A bad file becomes a problem, and does not stop the others. */
export function readFolder(folder: string): { sources: Source[]; problems: Problem[] } {
  const sources = new Map<string, Source>();
  const problems: Problem[] = [];
  for (const file of existsSync(folder) ? xmlFiles(folder, []) : []) {
    try {
      const source = readSource(folder, file);
      const key = keyOf(source.definition);
      const other = PREDEFINED.some((type) => keyOf(type) === key) ? 'essd itself' : sources.get(key)?.file;
      if (other) throw new XmlError(`${source.definition.id} is already defined by ${other}.`, source.lineOf());
      sources.set(key, source);
    } catch (error) {
      const line = error instanceof XmlError ? error.line : Number(/^Line (\d+)/.exec(messageOf(error))?.[1] ?? 1);
      problems.push({
        severity: 'error',
        file,
        line,
        message: error instanceof XmlError ? error.reason : messageOf(error),
      });
    }
  }
  return { sources: [...sources.values()], problems };
}

/** Names that start with a dot are editors' and Kubernetes' own. Links are followed, but never in a circle. */
function xmlFiles(folder: string, above: string[]): string[] {
  const real = realpathSync(folder);
  if (above.includes(real)) return [];
  const paths = readdirSync(folder)
    .filter((name) => !name.startsWith('.'))
    .sort()
    .map((name) => join(folder, name));
  return paths.flatMap((path) => {
    if (statSync(path, { throwIfNoEntry: false })?.isDirectory()) return xmlFiles(path, [...above, real]);
    return /\.xml$/i.test(path) ? [path] : [];
  });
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

function lineOf(root: Element, part?: string): number {
  const names = (element: Element): (string | undefined)[] => [
    element.local,
    ...element.attributes.map(({ value }) => value.trim()),
  ];
  return (
    [...descendants(root)].findLast(
      (element) => part !== undefined && element !== root && names(element).includes(part),
    ) ?? root
  ).line;
}
