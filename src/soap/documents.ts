import type { RequestHandler } from 'express';
import type { Callers } from '../http/caller.js';
import { contractDocument, singleWsdl, type DocumentName } from './contract/wsdl.js';
import type { InForce } from './contract/policy.js';

export const SERVICE_PATHS = ['/ess/esswebservice', '/bi/ess/esswebservice'] as const;

const QUERIES: Record<DocumentName, string> = {
  'ESSWebService.wsdl': 'WSDL',
  'ESSWebServiceAbstract.wsdl': 'WSDL=ESSWebServiceAbstract.wsdl',
  'ESSWebServiceWrapper.wsdl': 'WSDL=ESSWebServiceWrapper.wsdl',
  'ESSTypes.xsd': 'XSD=ESSTypes.xsd',
};

/** Serves the WSDL in all its forms, with no login, and with addresses that work for whoever asked. */
export function documents(path: string, callers: Callers, security: InForce): RequestHandler {
  return (request, response) => {
    const address = callers.baseUrlOf(request) + path;
    const query = (request.originalUrl.split('?')[1] ?? '').replace(/=$/, '').toLowerCase();
    const name = (Object.keys(QUERIES) as DocumentName[]).find(
      (candidate) => QUERIES[candidate].toLowerCase() === query,
    );
    if (name || query === 'singlewsdl') {
      const locate = (document: DocumentName): string => `${address}?${QUERIES[document]}`;
      response
        .type('text/xml')
        .send(name ? contractDocument(name, { address, locate, security }) : singleWsdl(address, security));
      return;
    }
    const forms = [...Object.values(QUERIES), 'singleWsdl'].map((form) => `  ${address}?${form}\n`);
    response
      .status(query ? 404 : 200)
      .type('text/plain')
      .send(`ESSWebService takes SOAP by POST. Its contract is at:\n${forms.join('')}`);
  };
}
