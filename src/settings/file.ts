import { existsSync, readFileSync } from 'node:fs';
import { isMap, isNode, isScalar, LineCounter, parseDocument, visit, type Document, type Scalar } from 'yaml';
import { decodeText } from '../base/charset.js';
import { messageOf, SetupError } from '../base/errors.js';
import { describeLookalike, INVISIBLE, lineAt } from '../base/text.js';

export type Tree = Record<string, unknown>;

export interface SettingsFile {
  tree: Tree;
  /** A message about the key at `path`, with the file and the line before it. */
  describe(path: readonly PropertyKey[], message: string): string;
}

const BACKSLASHES = 'put single quotes around a value with backslashes';

export function isTree(value: unknown): value is Tree {
  return typeof value === 'object' && value !== null && !Array.isArray(value);
}

/** Every value is read as text, as a variable's is, or YAML would make 7 of `007` and 1.1 of `1.10`. */
export function readSettingsFile(file: string): SettingsFile {
  const text = readText(file);
  if (text.includes('\0')) {
    const line = lineAt(text, text.indexOf('\0'));
    throw new SetupError(
      `${file}:${line}: the text turns into UTF-16, as after PowerShell's >>. Save it all as UTF-8.`,
    );
  }
  const lineCounter = new LineCounter();
  // A pretty error quotes its line, which may hold a password.
  const document = parseDocument(text, { schema: 'failsafe', customTags: ['null'], lineCounter, prettyErrors: false });
  const at = (offset: number, message: string): string => {
    const { line } = lineCounter.linePos(offset);
    const hint = text.split('\n')[line - 1]?.includes('\u00A0') ? ' (the line has a no-break space)' : '';
    return `${file}:${line}: ${message}${hint}`;
  };
  const fault = firstFault(document) ?? firstMisreading(document, text);
  if (fault) throw new SetupError(at(fault.offset, fault.message));
  visit(document, {
    Pair: (_key, { value }) => (isScalar(value) && value.value === null ? visit.REMOVE : undefined),
    Scalar(_key, node) {
      // YAML drops the spaces around a value, but not no-break ones.
      if (node.type === 'PLAIN' && typeof node.value === 'string') node.value = node.value.trim();
    },
  });
  const tree: unknown = document.toJS() ?? {};
  if (!isTree(tree)) throw new SetupError(at(document.contents?.range[0] ?? 0, 'expected lines such as "port: 7001"'));
  return { tree, describe: (path, message) => at(offsetOf(document, path), message) };
}

function readText(file: string): string {
  if (!existsSync(file)) {
    if (existsSync(file.replace(/yaml$/, 'yml'))) throw new SetupError(`Rename essd.yml to ${file}.`);
    return '';
  }
  try {
    // The parser takes a lone CR for text, so a comment would swallow the rest of the file.
    return decodeText(readFileSync(file)).replace(/\r\n?/g, '\n');
  } catch (error) {
    throw new SetupError(`${file}: ${messageOf(error)}`);
  }
}

/** A warning counts too: a value such as `!secret` is read as a tag, and would be lost. */
function firstFault(document: Document): { offset: number; message: string } | undefined {
  const [error] = [...document.errors, ...document.warnings];
  if (error) {
    const plainer: Record<string, string> = {
      TAG_RESOLVE_FAILED: 'put quotes around a value that starts with !',
      BAD_DQ_ESCAPE: BACKSLASHES,
      MULTIPLE_DOCS: 'the settings are one document: remove the ---',
    };
    return { offset: error.pos[0], message: plainer[error.code] ?? error.message };
  }
  let offset: number | undefined;
  visit(document, { Alias: (_key, alias) => void (offset ??= alias.resolve(document) ? undefined : alias.range?.[0]) });
  return offset === undefined ? undefined : { offset, message: 'put quotes around a value that starts with *' };
}

/** Valid YAML that does not say what its writer meant. */
function firstMisreading(document: Document, text: string): { offset: number; message: string } | undefined {
  const aliases = new Set<string>();
  visit(document, { Alias: (_key, { source }) => void aliases.add(source) });
  let found: { offset: number; message: string } | undefined;
  visit(document, {
    Scalar(key, node) {
      const [offset = 0, end] = node.range ?? [];
      const message =
        node.anchor && !aliases.has(node.anchor)
          ? 'put quotes around a value that starts with &'
          : misreadingOf(node, text.slice(offset, end), key === 'key');
      if (message) found ??= { offset, message };
    },
  });
  return found;
}

function misreadingOf({ type, tag }: Scalar, written: string, isKey: boolean): string | undefined {
  if (tag === '!') return 'put quotes around a value that starts with !';
  if (/^"[a-z]:\\[^\\]/i.test(written)) return BACKSLASHES;
  if (type !== 'PLAIN') return undefined;
  if (/^[‘“„].*[‘’“”]$/.test(written.trim())) return 'use straight quotes in the place of curly ones';
  // A key that is indented with these belongs to another section than it seems to.
  if (/\s#/.test(written) || (isKey && /^\u00A0|\u00A0$/.test(written))) return 'use plain spaces';
  const unseen = INVISIBLE.exec(written)?.[0];
  return unseen && `remove ${describeLookalike(unseen)}`;
}

/** Where the key or list item at `path` starts, or else the nearest one above it. */
function offsetOf(document: Document, path: readonly PropertyKey[]): number {
  if (path.length === 0) return 0;
  const above = path.slice(0, -1);
  const parent = document.getIn(above, true);
  const node = isMap(parent)
    ? parent.items.find(({ key }) => isScalar(key) && key.value === path.at(-1))?.key
    : document.getIn(path, true);
  return (isNode(node) ? node.range?.[0] : undefined) ?? offsetOf(document, above);
}
