import { XSD } from '../../ws/namespaces.js';
import { tag } from '../../xml/write.js';
import { fields, type Field } from './contract.js';
import { FAULTS, ON_JOB_COMPLETION, OPERATIONS } from './operations.js';
import { COMPLEX_TYPES, ENUMERATIONS, SCHEDULER, SCHEDULER_TYPES } from './types.js';

function complexType(name: string, list: Field[], form?: 'qualified'): string {
  const elements = list.map(({ name, type, required, most, nillable }) =>
    tag('xsd:element', {
      name,
      type: `${type in COMPLEX_TYPES || type in ENUMERATIONS ? 'typ' : 'xsd'}:${type}`,
      minOccurs: required ? undefined : '0',
      maxOccurs: most > 1 ? String(most) : undefined,
      nillable: nillable ? 'true' : undefined,
      form,
    }),
  );
  return tag('xsd:complexType', { name }, tag('xsd:sequence', {}, elements));
}

export function typesSchema(): string {
  const enumerations = Object.entries(ENUMERATIONS).map(([name, values]) =>
    tag(
      'xsd:simpleType',
      { name },
      tag(
        'xsd:restriction',
        { base: 'xsd:string' },
        values.map((value) => tag('xsd:enumeration', { value })),
      ),
    ),
  );
  const attributes = {
    'xmlns:xsd': XSD,
    'xmlns:typ': SCHEDULER_TYPES,
    targetNamespace: SCHEDULER_TYPES,
    elementFormDefault: 'qualified',
  };
  return tag(
    'xsd:schema',
    attributes,
    Object.entries(COMPLEX_TYPES).map(([name, list]) => complexType(name, list)),
    enumerations,
  );
}

/** The children of a request are qualified. Those of a response, of the callback and of a fault are not. */
export function wrapperSchema(typesLocation?: string): string {
  const wrapper = (name: string, list: Field[], form?: 'qualified'): string =>
    complexType(name, list, form) + tag('xsd:element', { name, type: `sch:${name}` });
  return tag(
    'xsd:schema',
    { 'xmlns:xsd': XSD, 'xmlns:sch': SCHEDULER, 'xmlns:typ': SCHEDULER_TYPES, targetNamespace: SCHEDULER },
    tag('xsd:import', { namespace: SCHEDULER_TYPES, schemaLocation: typesLocation }),
    Object.entries(OPERATIONS).map(
      ([name, { input, output }]) =>
        wrapper(name, input, 'qualified') + (output ? wrapper(`${name}Response`, output) : ''),
    ),
    wrapper('onJobCompletion', ON_JOB_COMPLETION.input),
    FAULTS.map((name) => wrapper(name, fields('Message'))),
  );
}
