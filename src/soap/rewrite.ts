import { ValidationError } from '../model/errors.js';
import { checkValue, parseBoolean, type DataType } from '../model/parameters.js';
import { didYouMean, memberNamed, quote, shorten } from '../model/text.js';
import { describeElement } from '../ws/envelope.js';
import { ENVELOPE_NAMESPACES } from '../ws/fault.js';
import { XSI } from '../ws/namespaces.js';
import { attribute, textOf, type Element } from '../xml/element.js';
import { escapeMarkup } from '../xml/write.js';
import { OPERATIONS, type OperationName } from './contract/operations.js';
import { COMPLEX_TYPES, ENUMERATIONS, SCHEDULER, SCHEDULER_TYPES, type Field } from './contract/types.js';

// node-soap never sees a caller's own XML. It gets the operation written afresh: known elements and text, no attributes.
// Real traffic is often invalid by the schema, so order and a missing namespace are forgiven. An unknown name is not.

const SIMPLE_TYPES: Record<string, DataType> = {
  int: 'INTEGER',
  long: 'LONG',
  boolean: 'BOOLEAN',
  dateTime: 'DATETIME',
};

export function rewriteOperation(name: OperationName, element: Element): string {
  const content = rewriteChildren(element, OPERATIONS[name].input);
  return `<soap:Envelope xmlns:soap="${ENVELOPE_NAMESPACES['1.1']}"><soap:Body><${name}>${content}</${name}></soap:Body></soap:Envelope>`;
}

function rewriteChildren(parent: Element, fields: Field[]): string {
  const counts = new Map<Field, number>();
  let content = '';
  for (const node of parent.content) {
    if (typeof node === 'string') {
      if (node.trim())
        throw new ValidationError(`<${parent.local}> holds elements, but has the text ${quote(node.trim())}.`);
      continue;
    }
    const field = fieldOf(node, parent, fields);
    const count = (counts.get(field) ?? 0) + 1;
    counts.set(field, count);
    // How many parameters a request may have is a setting, and the runtime service checks it.
    if (count > field.most && field.name !== 'parameter') {
      throw new ValidationError(
        `<${field.name}> may appear ${field.most === 1 ? 'only once' : `at most ${field.most} times`} in <${parent.local}>.`,
      );
    }
    const inner = rewriteContent(node, field);
    // An empty argument keeps its place, or those after it would get the wrong numbers.
    if (inner !== '' || field.type === 'string') content += `<${field.name}>${inner}</${field.name}>`;
  }
  return content;
}

function fieldOf(element: Element, parent: Element, fields: Field[]): Field {
  const field = fields.find(({ name }) => name === element.local);
  if (field && (element.uri === SCHEDULER || element.uri === SCHEDULER_TYPES || element.uri === '')) return field;
  const names = fields.map(({ name }) => name);
  if (field)
    throw new ValidationError(
      `${describeElement(element)} does not belong in <${parent.local}>: its namespace is wrong.`,
    );
  const mend = didYouMean(element.local, names) || ` It takes ${names.join(', ')}.`;
  throw new ValidationError(`<${parent.local}> has no element <${shorten(element.local, 100)}>.${mend}`);
}

function rewriteContent(element: Element, { name, type }: Field): string {
  if (element.attributes.length > 0 && parseBoolean(attribute(element, 'nil', XSI) ?? '') && isBlank(element))
    return '';
  const fields = COMPLEX_TYPES[type];
  if (fields) return rewriteChildren(element, fields);
  if (element.content.some((node) => typeof node !== 'string')) {
    throw new ValidationError(
      `<${name}> holds text, but has elements. Escape XML that is meant as a value, or put it in CDATA.`,
    );
  }
  const text = textOf(element);
  if (type === 'string') return escapeMarkup(text);
  const values = ENUMERATIONS[type];
  if (!values) checkValue(`<${name}>`, SIMPLE_TYPES[type] ?? 'STRING', text);
  const value = values && text.trim() ? memberNamed(text, values) : text.trim();
  if (value === undefined)
    throw new ValidationError(`<${name}> must be one of ${values?.join(', ')}, but is ${quote(text)}.`);
  return value;
}

function isBlank({ content }: Element): boolean {
  return content.every((node) => typeof node === 'string' && node.trim() === '');
}
