import { ValidationError } from '../base/errors.js';
import { didYouMean, memberNamed, parseBoolean, quote, shorten } from '../base/text.js';
import { checkValue, type DataType } from '../model/parameters/parameters.js';
import { describeElement } from '../ws/envelope.js';
import { XSI } from '../ws/namespaces.js';
import { attribute, textOf, type Element } from '../xml/element.js';
import { OPERATIONS, type OperationName } from './contract/operations.js';
import { COMPLEX_TYPES, ENUMERATIONS, SCHEDULER, SCHEDULER_TYPES, type Field } from './contract/types.js';

// One walk both checks and decodes an operation, so node-soap never sees a caller's XML and nothing is parsed twice.
// Real traffic is often invalid by the schema, so order and a missing namespace are forgiven. An unknown name is not.

const SIMPLE_TYPES: Record<string, DataType> = {
  int: 'INTEGER',
  long: 'LONG',
  boolean: 'BOOLEAN',
  dateTime: 'DATETIME',
};

export type Fields = Record<string, unknown>;

/** Every scalar stays text. A field that may repeat is an array. */
export function decodeOperation(name: OperationName, element: Element): Fields {
  return decodeChildren(element, OPERATIONS[name].input);
}

function decodeChildren(parent: Element, fields: Field[]): Fields {
  const decoded: Fields = {};
  for (const node of parent.content) {
    if (typeof node === 'string') {
      if (node.trim())
        throw new ValidationError(`<${parent.local}> holds elements, but has the text ${quote(node.trim())}.`);
      continue;
    }
    const field = fieldOf(node, parent, fields);
    const { name, most } = field;
    const list = most > 1 ? ((decoded[name] ??= []) as unknown[]) : undefined;
    // How many parameters a request may have is a setting, and the runtime service checks it.
    if (list ? list.length >= most && name !== 'parameter' : name in decoded) {
      throw new ValidationError(
        `<${name}> may appear ${list ? `at most ${most} times` : 'only once'} in <${parent.local}>.`,
      );
    }
    const value = decodeContent(node, field);
    if (!list) decoded[name] = value;
    else if (value !== undefined) list.push(value);
  }
  return decoded;
}

/** What is empty counts as missing. An empty string does not, or the arguments after it would get the wrong numbers. */
function decodeContent(element: Element, field: Field): unknown {
  const fields = COMPLEX_TYPES[field.type];
  if (!fields) return checkedText(element, field) || (field.type === 'string' ? '' : undefined);
  const decoded = decodeChildren(element, fields);
  for (const name in decoded) if (decoded[name] !== undefined) return decoded;
  return undefined;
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

function checkedText(element: Element, { name, type }: Field): string {
  if (element.attributes.length > 0 && parseBoolean(attribute(element, 'nil', XSI) ?? '') && isBlank(element))
    return '';

  if (element.content.some((node) => typeof node !== 'string')) {
    throw new ValidationError(
      `<${name}> holds text, but has elements. Escape XML that is meant as a value, or put it in CDATA.`,
    );
  }
  const text = textOf(element);
  if (type === 'string') return text;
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
