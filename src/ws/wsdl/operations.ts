import { ValidationError } from '../../base/errors.js';
import { didYouMean, quote } from '../../base/text.js';
import { attribute, child, children, resolveName, type Element } from '../../xml/element.js';
import type { SoapVersion } from '../fault.js';
import { WSDL, WSDL_SOAP_11, WSDL_SOAP_12 } from '../namespaces.js';
import { lookUp, type Part, type Wsdl } from './load.js';

/** One operation at one port, with all that a call to it needs. */
export interface Operation {
  service: string;
  port: string;
  portType: string;
  name: string;
  /** Of the service. */
  namespace: string;
  address: string;
  version: SoapVersion;
  soapAction: string;
  /** For wsa:Action. */
  action: string;
  oneWay: boolean;
  /** The namespace of the wrapper element, for the rpc style only. */
  rpcNamespace: string | undefined;
  /** The message parts that go into the Body. */
  parts: Element[];
}

export interface OperationChoice {
  service?: string;
  port?: string;
  name: string;
}

const nameOf = (element: Element | undefined): string => attribute(element, 'name') ?? '';

/** The operations of every SOAP port. */
export function operationsOf(wsdl: Wsdl): Operation[] {
  return wsdl.definitions.flatMap((part) =>
    children(part.element, WSDL, 'service')
      .flatMap((service) => children(service, WSDL, 'port'))
      .flatMap((port) => operationsAt(wsdl, { ...part, element: port })),
  );
}

function follow({ definitions }: Wsdl, from: Element | undefined, reference: string, kind: string): Part {
  const name = attribute(from, reference) ?? '';
  const found = from && lookUp(definitions, kind, resolveName(from, name));
  if (!found) throw new ValidationError(`The WSDL refers to the ${kind} ${quote(name)}, and does not define it.`);
  return found;
}

function operationsAt(wsdl: Wsdl, { element: port, namespace, url }: Part): Operation[] {
  const address = child(port, WSDL_SOAP_11, 'address') ?? child(port, WSDL_SOAP_12, 'address');
  if (!address) return [];
  const location = attribute(address, 'location')?.trim() ?? '';
  const binding = follow(wsdl, port, 'binding', 'binding').element;
  const soap = child(binding, WSDL_SOAP_12, 'binding') ? WSDL_SOAP_12 : WSDL_SOAP_11;
  const portType = follow(wsdl, binding, 'type', 'portType');
  return children(binding, WSDL, 'operation').flatMap((bound) => {
    const abstract = children(portType.element, WSDL, 'operation').find((other) => nameOf(other) === nameOf(bound));
    const input = child(abstract, WSDL, 'input');
    if (!abstract || !input) return [];
    const details = child(bound, soap, 'operation');
    const soapAction = attribute(details, 'soapAction')?.trim() ?? '';
    const declared = input.attributes.find(({ local }) => local === 'Action')?.value.trim();
    const style = attribute(details, 'style') ?? attribute(child(binding, soap, 'binding'), 'style');
    const boundInput = child(bound, WSDL, 'input');
    const wrapper = attribute(child(boundInput, soap, 'body'), 'namespace') ?? namespace;
    return {
      service: nameOf(port.parent),
      port: nameOf(port),
      portType: nameOf(portType.element),
      name: nameOf(bound),
      namespace,
      address: URL.canParse(location, url.href) ? new URL(location, url).href : location,
      version: soap === WSDL_SOAP_12 ? '1.2' : '1.1',
      soapAction,
      action: declared || soapAction || defaultAction(portType, abstract, input),
      oneWay: !child(abstract, WSDL, 'output'),
      rpcNamespace: style === 'rpc' ? wrapper : undefined,
      parts: bodyParts(follow(wsdl, input, 'message', 'message').element, boundInput, soap),
    } satisfies Operation;
  });
}

function bodyParts(message: Element, boundInput: Element | undefined, soap: string): Element[] {
  const listed = attribute(child(boundInput, soap, 'body'), 'parts')?.split(/\s+/);
  const inHeaders = children(boundInput, soap, 'header').map((header) => attribute(header, 'part'));
  return children(message, WSDL, 'part').filter((part) =>
    listed ? listed.includes(nameOf(part)) : !inHeaders.includes(nameOf(part)),
  );
}

/** WS-Addressing's default action pattern for WSDL 1.1. */
function defaultAction({ element, namespace }: Part, operation: Element, input: Element): string {
  const inputName = nameOf(input) || nameOf(operation) + (child(operation, WSDL, 'output') ? 'Request' : '');
  return [namespace.replace(/\/$/, ''), nameOf(element), inputName].join(/^urn:/i.test(namespace) ? ':' : '/');
}

/** Where the choice leaves several ports, it is the first. */
export function chooseOperation(operations: readonly Operation[], choice: OperationChoice): Operation {
  let left = operations;
  if (left.length === 0) {
    throw new ValidationError('The WSDL has no SOAP port. It must be the concrete WSDL, with a service and a binding.');
  }
  for (const field of ['service', 'port', 'name'] as const) {
    // A name may come with its namespace, as Java prints one.
    const wanted = choice[field]?.replace(/^\{.*\}/, '');
    if (wanted === undefined) continue;
    const known = [...new Set(left.map((operation) => operation[field]))];
    left = left.filter((operation) => operation[field] === wanted);
    if (left.length > 0) continue;
    const mend = didYouMean(wanted, known) || ` It has ${known.join(', ')}.`;
    throw new ValidationError(`The WSDL has no ${field === 'name' ? 'operation' : field} ${quote(wanted)}.${mend}`);
  }
  return left[0] as Operation;
}
