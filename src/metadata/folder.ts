import { existsSync, readdirSync, readFileSync, realpathSync, statSync } from 'node:fs';
import { join, posix, relative, sep } from 'node:path';
import { messageOf } from '../base/errors.js';
import { quote } from '../base/text.js';
import { canonicalId } from '../model/ids.js';
import { limited } from '../model/limits.js';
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

export interface DefinitionFile {
  /** From the top of the folder, with slashes. It gives the package. */
  path: string;
  content: Buffer;
  /** What messages call it, if not its path. */
  name?: string;
}

export function filesIn(folder: string): { files: DefinitionFile[]; problems: Problem[] } {
  const problems: Problem[] = [];
  const report: Report = (file, error) => void problems.push(problemOf(file, error));
  const files = (existsSync(folder) ? xmlFiles(folder, [], report) : []).flatMap((name) => {
    try {
      return { name, path: relative(folder, name).replaceAll(sep, '/'), content: readFileSync(name) };
    } catch (error) {
      report(name, error);
      return [];
    }
  });
  return { files, problems };
}

export function readFolder(folder: string): { sources: Source[]; problems: Problem[] } {
  const found = filesIn(folder);
  const { sources, problems } = readFiles(found.files);
  return { sources, problems: [...found.problems, ...problems] };
}

/** A bad file becomes a problem, and does not stop the others. */
export function readFiles(files: readonly DefinitionFile[]): { sources: Source[]; problems: Problem[] } {
  const sources = new Map<string, Source>();
  const problems: Problem[] = [];
  for (const { path, content, name = path } of files) {
    try {
      const source = sourceOf(content, path, name);
      const key = keyOf(source.definition);
      const other = PREDEFINED.some((type) => keyOf(type) === key) ? 'essd itself' : sources.get(key)?.file;
      if (other) throw new XmlError(`${source.definition.id} is already defined by ${other}.`, source.lineOf());
      sources.set(key, source);
    } catch (error) {
      problems.push(problemOf(name, error));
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

export function sourceOf(content: Buffer, path: string, file: string): Source {
  const root = readXml(decodeXml(content));
  const [dir, fileName] = [posix.dirname(`/${path}`), posix.basename(path).replace(/\.xml$/i, '')];
  // Oracle's own examples give a definition another name than its file, and the attribute is what clients use.
  const name = attribute(root, 'name')?.trim() || fileName;
  if (name.includes('/')) throw new XmlError('a name has no slash: the folder gives the package.', root.line);
  const id = canonicalId(`/${dir}/${name}`);
  // An export writes each definition to a path that is made from its id.
  if (/\/\.|[\\\p{Cc}\p{Cs}]|\/$/u.test(id) || id.length > 500)
    throw new XmlError(`${quote(id)} cannot be an id: no part may be empty or start with a dot.`, root.line);
  return {
    definition: parseDefinition(root, limited('An id', id, 'id')),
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
