import { messageOf } from '../../base/errors.js';
import { attribute, children, descendants, type Element } from '../../xml/element.js';
import { decodeXml, readXml } from '../../xml/read.js';
import { parseHttpUrl } from '../allowed-hosts.js';
import { typeParameter } from '../content-type.js';
import { describeElement } from '../envelope.js';
import { CallError, type HttpClient } from '../http-client.js';
import { WSDL, XSD } from '../namespaces.js';
import type { Transport } from '../security/client.js';
import { httpFailure, isHtml, isSuccess } from '../soap-client.js';

// node-soap could read a WSDL, but it must never parse XML from the network.

/** A `definitions` or a `schema` element, and the namespace of what it declares. */
export interface Part {
  element: Element;
  namespace: string;
  url: URL;
}

export interface Wsdl {
  definitions: Part[];
  schemas: Part[];
}

export interface WsdlSource {
  http: HttpClient;
  url: URL;
  /** Sent only to the origin of `url`. */
  transport: Transport;
  signal: AbortSignal;
  /** Calling an operation needs no schema, so one that is out of reach need not stop a job. */
  withSchemas: boolean;
}

const MOST_DOCUMENTS = 200;

/** Reads a WSDL 1.1 document and all that it imports. */
export async function loadWsdl(source: WsdlSource): Promise<Wsdl> {
  const wsdl: Wsdl = { definitions: [], schemas: [] };
  const seen = new Set([source.url.href]);
  const pending = [{ url: source.url, inherited: '' }];
  for (const { url, inherited } of pending) {
    const root = await fetchDocument(source, url);
    for (const part of partsOf(root, url, inherited)) {
      (part.element.uri === WSDL ? wsdl.definitions : wsdl.schemas).push(part);
      for (const next of importsOf(part, source.withSchemas).filter(({ href }) => !seen.has(href))) {
        if (seen.add(next.href).size > MOST_DOCUMENTS)
          throw unreadable(url, `It imports over ${MOST_DOCUMENTS} documents.`);
        // An included schema with no namespace of its own takes that of its includer.
        pending.push({ url: next, inherited: part.namespace });
      }
    }
  }
  if (wsdl.definitions.length === 0) throw unreadable(source.url, 'It is a schema, not a WSDL.');
  return wsdl;
}

function unreadable(url: URL, reason: string): CallError {
  return new CallError(`The WSDL at ${url.origin}${url.pathname} cannot be read. ${reason}`, false);
}

async function fetchDocument({ http, transport, signal, ...source }: WsdlSource, url: URL): Promise<Element> {
  try {
    const answer = await http.send({ url, signal, ...(url.origin === source.url.origin && transport) });
    if (!isSuccess(answer.status) || isHtml(answer)) throw httpFailure(url, answer);
    return readXml(decodeXml(answer.bytes, typeParameter(answer.contentType, 'charset')));
  } catch (error) {
    throw unreadable(url, messageOf(error));
  }
}

function partsOf(root: Element, url: URL, inherited: string): Part[] {
  const isSchema = ({ uri, local }: Element): boolean => uri === XSD && local === 'schema';
  const part = (element: Element, fallback = ''): Part => ({
    element,
    namespace: attribute(element, 'targetNamespace') ?? fallback,
    url,
  });
  if (isSchema(root)) return [part(root, inherited)];
  if (root.uri !== WSDL || root.local !== 'definitions') {
    throw unreadable(url, `It is ${describeElement(root)}, not WSDL 1.1.`);
  }
  return [root, ...[...descendants(root)].filter(isSchema)].map((element) => part(element));
}

function importsOf({ element, url }: Part, withSchemas: boolean): URL[] {
  const locations =
    element.uri === WSDL
      ? children(element, WSDL, 'import').map((found) => attribute(found, 'location'))
      : children(withSchemas ? element : undefined, XSD).map((found) => attribute(found, 'schemaLocation'));
  return locations.flatMap((location) => {
    if (!location?.trim()) return [];
    try {
      return parseHttpUrl(new URL(location, url).href);
    } catch {
      throw unreadable(url, `It imports ${location}, which is not an http or https URL.`);
    }
  });
}

/** The top-level declaration that a prefixed name refers to. */
export function lookUp(
  parts: readonly Part[],
  kind: string,
  { uri, local }: { uri: string; local: string },
): Part | undefined {
  for (const part of parts.filter(({ namespace }) => namespace === uri)) {
    const found = children(part.element, part.element.uri, kind).find((other) => attribute(other, 'name') === local);
    if (found) return { ...part, element: found };
  }
  return undefined;
}
