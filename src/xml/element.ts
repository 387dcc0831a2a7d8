export const XMLNS = 'http://www.w3.org/2000/xmlns/';

export interface Attribute {
  readonly uri: string;
  readonly local: string;
  /** As written, with its prefix. */
  readonly name: string;
  readonly value: string;
}

/** An element of a document that has been read. Comments and processing instructions are gone. */
export interface Element {
  readonly uri: string;
  readonly local: string;
  /** As written, with its prefix. */
  readonly name: string;
  /** Without namespace declarations. */
  readonly attributes: readonly Attribute[];
  /** The namespaces that this element declares, by prefix. */
  readonly namespaces: Readonly<Record<string, string>>;
  readonly content: (Element | string)[];
  readonly parent: Element | undefined;
  readonly line: number;
}

export function children(parent: Element | undefined, uri?: string, local?: string): Element[] {
  return (parent?.content ?? []).filter(
    (node): node is Element =>
      typeof node !== 'string' &&
      (uri === undefined || node.uri === uri) &&
      (local === undefined || node.local === local),
  );
}

/** The first child of that name. With no `uri`, any namespace will do. */
export function child(parent: Element | undefined, uri: string | undefined, local: string): Element | undefined {
  return children(parent, uri, local)[0];
}

/** The element and all below it, in document order. */
export function* descendants(element: Element): Generator<Element> {
  const pending = [element];
  for (let next = pending.pop(); next; next = pending.pop()) {
    yield next;
    for (const node of children(next).reverse()) pending.push(node);
  }
}

/** The element's own text, exactly. */
export function textOf(element: Element | undefined): string {
  let text = '';
  for (const node of element?.content ?? []) if (typeof node === 'string') text += node;
  return text;
}

export function attribute(element: Element | undefined, local: string, uri = ''): string | undefined {
  return element?.attributes.find((found) => found.local === local && found.uri === uri)?.value;
}

export function namespacesInScope(element: Element | undefined): Record<string, string> {
  return element ? { ...namespacesInScope(element.parent), ...element.namespaces } : {};
}

/** A prefix for the namespace that means nothing else on the element: the usual one, if that is free. */
export function prefixFor(element: Element, uri: string, usual: string): string {
  const bound = namespacesInScope(element);
  let prefix = usual;
  while ((bound[prefix] ?? uri) !== uri) prefix += '_';
  return prefix;
}

/** Resolves a prefixed name that stands in the element's text or in one of its attributes. */
export function resolveName(element: Element, qualified: string): { uri: string; local: string } {
  const [local = '', prefix = ''] = qualified.trim().split(':').reverse();
  let scope: Element | undefined = element;
  while (scope && !Object.hasOwn(scope.namespaces, prefix)) scope = scope.parent;
  return { uri: scope?.namespaces[prefix] ?? '', local };
}
