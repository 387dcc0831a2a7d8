import { join } from 'node:path';
import { XmlDocument, XsdValidator } from 'libxml2-wasm';
import { xmlRegisterFsInputProviders } from 'libxml2-wasm/lib/nodejs.mjs';
import { createHome } from '../support/home.js';
import { loadDocuments, NAMESPACES } from './wsdl.js';

xmlRegisterFsInputProviders();

/** Resolves with a function that lists what libxml2 finds wrong with an element, by the schemas of a split WSDL. */
export async function validatorOf(wsdl) {
  const schemas = (await loadDocuments(wsdl)).flatMap(({ root }) => root.find('//xsd:schema', NAMESPACES));
  // The canonical form keeps the prefixes that the WSDL around a schema declares.
  const [wrappers, types] = schemas.map((schema) => schema.canonicalizeToString());
  const location = join(createHome({ 'types.xsd': types }), 'types.xsd');
  const schema = XmlDocument.fromString(wrappers.replace(/schemaLocation=".*?"/, `schemaLocation="${location}"`));
  const validator = XsdValidator.fromDoc(schema);
  // The schema's document must outlive the validator, so this holds on to both.
  return Object.assign(
    (element) => {
      try {
        validator.validate(element);
        return [];
      } catch (error) {
        return error.details?.map(({ message }) => message) ?? [error.message];
      }
    },
    { schema },
  );
}

/** What the schema describes in an envelope: the child of its Body, or that of its fault's detail. */
export function payloadOf(xml) {
  const body = '/*/*[local-name() = "Body"]';
  const fault = '*[local-name() = "Fault"]';
  const document = XmlDocument.fromString(xml);
  const element = document.get(
    `${body}/*[local-name() != "Fault"] | ${body}/${fault}/*[local-name() = "detail" or local-name() = "Detail"]/*`,
  );
  // An element does not keep its document from being collected, and its memory would then be used again.
  return element && Object.assign(element, { document });
}
