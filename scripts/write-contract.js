// Writes the contract's documents to wsdl/ and xsd/, for reading and for generating clients with no server.
import { writeFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { contractDocument } from '#essd/soap/contract/wsdl.js';

const NAMES = ['ESSWebService.wsdl', 'ESSWebServiceAbstract.wsdl', 'ESSWebServiceWrapper.wsdl', 'ESSTypes.xsd'];

const publication = {
  address: 'http://localhost:7001/ess/esswebservice',
  locate: (name) => (name.endsWith('.xsd') ? `../xsd/${name}` : name),
};

export const contractFiles = NAMES.map((name) => ({
  file: new URL(`../${name.split('.')[1]}/${name}`, import.meta.url),
  text: contractDocument(name, publication),
}));

if (process.argv[1] === fileURLToPath(import.meta.url)) {
  for (const { file, text } of contractFiles) writeFileSync(file, text);
}
