import { attribute, child, children, resolveName, type Element } from '../../xml/element.js';
import { escapeText, tag } from '../../xml/write.js';
import { XSD } from '../namespaces.js';
import { lookUp, type Part, type Wsdl } from './load.js';
import type { Operation } from './operations.js';

/** A place for a value in a sample. */
export interface Slot {
  /** The names of the elements that lead to it. */
  path: string[];
  /** The built-in XML Schema type that it comes down to. */
  type: string;
  /** The values that the schema allows, if it lists them. */
  choices: string[];
}

interface Content {
  attributes: Record<string, string>;
  inner: string;
}

/** Enterprise schemas can unfold to millions of elements. Past this many, optional ones are left out. */
const COMFORTABLE_ELEMENTS = 200;
const MOST_ELEMENTS = 5000;

/** A payload with each element of the operation's input once. `fill` gives the text for each slot. */
export function samplePayload(wsdl: Wsdl, operation: Operation, fill: (slot: Slot) => string): string {
  return new Sampler(wsdl.schemas, fill).payload(operation);
}

class Sampler {
  private readonly prefixes = new Map<string, string>();
  /** The declarations being unfolded, so that a recursive type ends. */
  private readonly open = new Set<Element>();
  private elements = 0;

  constructor(
    private readonly schemas: readonly Part[],
    private readonly fill: (slot: Slot) => string,
  ) {}

  payload({ name, rpcNamespace, parts }: Operation): string {
    const samples = parts.map((part) => this.part(part));
    const roots = rpcNamespace === undefined ? samples : [tag(this.qualified(rpcNamespace, name), {}, samples)];
    const declarations = Object.fromEntries([...this.prefixes].map(([uri, prefix]) => [`xmlns:${prefix}`, uri]));
    const attributes = tag('_', declarations).slice(2, -2);
    return roots.map((root) => root.replace(/^<[^\s/>]+/, (start) => start + attributes)).join('');
  }

  private part(part: Element): string {
    const context = { element: part, namespace: '', url: new URL('about:blank') };
    const element = this.referred(context, 'element', 'element');
    if (element) return this.element(element, []);
    const name = attribute(part, 'name') ?? '';
    const { attributes, inner } = this.typed(context, 'type', [name]);
    return tag(name, attributes, inner);
  }

  private element(declaration: Part, above: string[]): string {
    const { element, namespace } = declaration;
    const optional = attribute(element, 'minOccurs') === '0';
    if (this.elements >= (optional ? COMFORTABLE_ELEMENTS : MOST_ELEMENTS)) return '';
    if (attribute(element, 'ref')) {
      const target = this.referred(declaration, 'ref', 'element');
      return target ? this.element(target, above) : '';
    }
    const type = this.referred(declaration, 'type', 'complexType');
    if (type && this.open.has(type.element)) return '';
    const name = attribute(element, 'name') ?? '';
    return this.unfolding(element, '', () => {
      this.elements++;
      const tagName = isQualified(element) ? this.qualified(namespace, name) : name;
      const fixed = attribute(element, 'fixed');
      if (fixed !== undefined) return tag(tagName, {}, escapeText(fixed));
      const { attributes, inner } = this.typed(declaration, 'type', [...above, name]);
      return tag(tagName, attributes, inner);
    });
  }

  /** The content for a declaration's type, which it names in the attribute or holds itself. */
  private typed(declaration: Part, reference: string, path: string[], choices: string[] = []): Content {
    const { element } = declaration;
    const own = child(element, XSD, 'complexType') ?? child(element, XSD, 'simpleType');
    const type = own
      ? { ...declaration, element: own }
      : (this.referred(declaration, reference, 'complexType') ?? this.referred(declaration, reference, 'simpleType'));
    const slot = (builtIn: string): Content => ({ attributes: {}, inner: this.fill({ path, type: builtIn, choices }) });
    if (!type) return slot(resolveName(element, attribute(element, reference) ?? 'string').local);
    return this.unfolding(type.element, { attributes: {}, inner: '' }, () => {
      if (type.element.local === 'complexType') return this.complex(type, path);
      const restriction = child(type.element, XSD, 'restriction');
      if (!restriction) return slot('string');
      const listed = children(restriction, XSD, 'enumeration').map((value) => attribute(value, 'value') ?? '');
      return this.typed({ ...type, element: restriction }, 'base', path, choices.length > 0 ? choices : listed);
    });
  }

  private complex(type: Part, path: string[]): Content {
    const simple = child(type.element, XSD, 'simpleContent');
    const derived = children(simple ?? child(type.element, XSD, 'complexContent'), XSD).find(
      ({ local }) => local === 'extension' || local === 'restriction',
    );
    const own = { ...type, element: derived ?? type.element };
    const inherits = simple ?? (derived?.local === 'extension' && this.referred(own, 'base', 'complexType'));
    const base = inherits ? this.typed(own, 'base', path) : { attributes: {}, inner: '' };
    return {
      attributes: { ...base.attributes, ...this.requiredAttributes(own, path) },
      inner: base.inner + this.particles(own, path),
    };
  }

  private particles(group: Part, path: string[]): string {
    const members = children(group.element, XSD).filter(({ local }) =>
      /^(element|sequence|all|choice|group)$/.test(local),
    );
    const samples = (group.element.local === 'choice' ? members.slice(0, 1) : members).map((element) => {
      const member = { ...group, element };
      if (element.local === 'element') return this.element(member, path);
      const inner = this.referred(member, 'ref', 'group') ?? member;
      return this.unfolding(inner.element, '', () => this.particles(inner, path));
    });
    return samples.join('');
  }

  private requiredAttributes(owner: Part, path: string[]): Record<string, string> {
    const required = children(owner.element, XSD, 'attribute').filter(
      (element) => attribute(element, 'use') === 'required' && attribute(element, 'name'),
    );
    return Object.fromEntries(
      required.map((element) => {
        const name = attribute(element, 'name') ?? '';
        return [name, attribute(element, 'fixed') ?? this.typed({ ...owner, element }, 'type', [...path, name]).inner];
      }),
    );
  }

  private referred({ element, namespace }: Part, reference: string, kind: string): Part | undefined {
    const text = attribute(element, reference);
    if (text === undefined) return undefined;
    const name = resolveName(element, text);
    // The second try is for a schema that took its namespace from its includer.
    return lookUp(this.schemas, kind, name) ?? lookUp(this.schemas, kind, { ...name, uri: name.uri || namespace });
  }

  private unfolding<T>(declaration: Element, whenRecursive: T, unfold: () => T): T {
    if (this.open.has(declaration)) return whenRecursive;
    this.open.add(declaration);
    const result = unfold();
    this.open.delete(declaration);
    return result;
  }

  private qualified(namespace: string, name: string): string {
    if (namespace === '') return name;
    if (!this.prefixes.has(namespace)) this.prefixes.set(namespace, `ns${this.prefixes.size + 1}`);
    return `${this.prefixes.get(namespace)}:${name}`;
  }
}

function isQualified(declaration: Element): boolean {
  let schema = declaration;
  while (schema.parent && schema.local !== 'schema') schema = schema.parent;
  const form = attribute(declaration, 'form') ?? attribute(schema, 'elementFormDefault');
  return declaration.parent === schema || form === 'qualified';
}
