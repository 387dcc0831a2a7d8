import { listen, type IOptions, type IServerOptions, type IServices, type Server, type WSDL } from 'soap';
import { ENVELOPE_NAMESPACES } from '../ws/fault.js';
import { child, children, type Element } from '../xml/element.js';
import { readXml } from '../xml/read.js';
import { escapeText, serialize } from '../xml/write.js';
import type { Contract, Field } from './contract/contract.js';
import { rewriteOperation } from './rewrite.js';

/** Each handler declares the shape of its own input. Every scalar in it is text, and a field that may repeat is an array. */
export type OperationHandlers<Name extends string, Call> = Record<
  Name,
  (input: never, call: Call) => Promise<object | void> | object | void
>;

/** Runs the operation in `element`. It resolves with the response, if the operation has one, in a SOAP 1.1 envelope. */
export type Serve<Name, Call> = (name: Name, element: Element, call: Call) => Promise<string | undefined>;

type Fields = Record<string, unknown>;

interface Pending<Call> {
  call: Call;
  done?: Promise<Fields>;
}

/** node-soap would round a long, and read a time with no zone in the host's. These stay text, for our own code to read. */
const KEPT_AS_TEXT = ['short', 'int', 'integer', 'long', 'float', 'double', 'decimal', 'boolean', 'date', 'dateTime'];

/** A node-soap server that decodes, dispatches and encodes by the contract's WSDL. It has no socket of its own. */
export async function startSoapServer<Name extends string, Call>(
  contract: Contract<Name>,
  handlers: OperationHandlers<Name, Call>,
): Promise<Serve<Name, Call>> {
  // node-soap hands a handler nothing of ours but the headers object.
  const calls = new WeakMap<object, Pending<Call>>();

  const method =
    (name: Name) => (input: Fields | null, _done: unknown, _soapHeaders: unknown, request: { headers: object }) => {
      const pending = calls.get(request.headers) as Pending<Call>;
      // Left to the garbage collector, an entry would carry its whole message into the old generation.
      calls.delete(request.headers);
      const { output = [] } = contract.operations[name];
      const respond = async (): Promise<Fields> =>
        forNodeSoap(contract, (await handlers[name]((input ?? {}) as never, pending.call)) ?? {}, output, '');
      pending.done = respond();
      // Its own faults have the wrong status and shape, so it is never told of an error.
      return pending.done.catch(() => ({}));
    };

  const methods = Object.fromEntries((Object.keys(contract.operations) as Name[]).map((name) => [name, method(name)]));
  const server = await open(contract.wsdl, { [contract.service]: { [contract.port]: methods } });

  return async (name, element, call) => {
    const [headers, pending]: [object, Pending<Call>] = [{}, { call }];
    calls.set(headers, pending);
    // No SOAPAction goes with it, since that would override the body.
    const { body, statusCode } = await server.processRequest(rewriteOperation(contract, name, element), { headers });
    if (statusCode !== 200 || !pending.done) throw new Error(`node-soap refused ${name}: ${body}`);
    // It answers a one-way call before the handler has run.
    await pending.done;
    return body || undefined;
  };
}

function open(xml: string, services: IServices): Promise<Server> {
  return new Promise((resolve, reject) => {
    const options: IServerOptions & IOptions = {
      path: '/',
      xml,
      services,
      envelopeKey: 'env',
      // Its own escaping writes text that looks like CDATA raw.
      escapeXML: false,
      customDeserializer: Object.fromEntries(KEPT_AS_TEXT.map((type) => [type, (text: string) => text])),
      callback(error: Error | null, server: Server) {
        if (error) return reject(error);
        // This is an option of the parser, and the server does not hand it on.
        (server['wsdl'] as WSDL).options.preserveWhitespace = true;
        resolve(server);
      },
    };
    void listen(null, options);
  });
}

/** Puts fields in the schema's order, prefixes them, and escapes their text: node-soap does none of that rightly. */
function forNodeSoap(contract: Contract, value: object, fields: Field[], prefix: string): Fields {
  const encoded: Fields = {};
  for (const { name, type } of fields) {
    const given = (value as Fields)[name];
    if (given === undefined || given === null) continue;
    const inner = contract.complexTypes[type];
    const encode = (item: unknown): unknown =>
      inner ? forNodeSoap(contract, item as object, inner, `${contract.types.prefix}:`) : escapeText(String(item));
    encoded[prefix + name] = Array.isArray(given) ? given.map(encode) : encode(given);
  }
  return encoded;
}

/** The markup of the response's element, for an envelope of ours with the caller's SOAP version, headers or protection. */
export function responseIn(envelope: string): string {
  const [response] = children(child(readXml(envelope), ENVELOPE_NAMESPACES['1.1'], 'Body'));
  if (!response) throw new Error(`node-soap wrote no response: ${envelope}`);
  return serialize(response, { 'xmlns:env': undefined });
}
