import { Server, WSDL, type IOptions, type IServerOptions, type IServices } from 'soap';
import { escapeText } from '../xml/write.js';
import { OPERATION_NAMES, OPERATIONS, type Operation, type OperationName } from './contract/operations.js';
import { COMPLEX_TYPES, SCHEDULER_TYPES, type Field } from './contract/types.js';
import { singleWsdl } from './contract/wsdl.js';
import { SERVICE_PATHS } from './documents.js';
import type { Fields } from './decode.js';

/** Each handler declares the shape of its own input, which the WSDL guarantees. */
export type OperationHandlers<Call> = Record<
  OperationName,
  (input: never, call: Call) => Promise<object | void> | object | void
>;

/** Dispatches and encodes by the WSDL. It resolves with the markup of the response's body, if it has one. */
export type Dispatch<Call> = (name: OperationName, input: Fields, call: Call) => Promise<string | undefined>;

interface Pending<Call> {
  input: Fields;
  call: Call;
  done?: Promise<Fields>;
}

const [PATH] = SERVICE_PATHS;

export async function startSoapServer<Call>(handlers: OperationHandlers<Call>): Promise<Dispatch<Call>> {
  // node-soap hands a handler nothing of ours but the headers object.
  const calls = new WeakMap<object, Pending<Call>>();

  const method =
    (name: OperationName) => (_input: unknown, _done: unknown, _soapHeaders: unknown, request: { headers: object }) => {
      const pending = calls.get(request.headers) as Pending<Call>;
      const { output = [] }: Operation = OPERATIONS[name];
      pending.done = (async () =>
        forNodeSoap((await handlers[name](pending.input as never, pending.call)) ?? {}, output, ''))();
      // Its own faults have the wrong status and shape, so it is never told of an error.
      return pending.done.catch(() => ({}));
    };

  const port = Object.fromEntries(OPERATION_NAMES.map((name) => [name, method(name)]));
  const server = await open({ ESSWebService: { SchedulerServiceImplPort: port } });

  return async (name, input, call) => {
    const headers = {};
    calls.set(headers, { input, call });

    const { body, statusCode } = await server.processRequest(name, { url: PATH, headers });
    if (statusCode !== 200) throw new Error(`node-soap refused ${name}: ${body}`);
    // It answers a one-way call before the handler has run.
    await calls.get(headers)?.done;
    if (!body) return undefined;
    const response = body.slice(body.indexOf('<soap:Body>') + '<soap:Body>'.length, body.lastIndexOf('</soap:Body>'));
    return response.includes('<typ:') ? response.replace(' ', ` xmlns:typ="${SCHEDULER_TYPES}" `) : response;
  };
}

/** The message has been read and checked by now, so node-soap is given only the operation's name, and parses nothing. */
class Contract extends WSDL {
  override xmlToObject(name: OperationName): object {
    return { Body: { [name]: {} } };
  }
}

function open(services: IServices): Promise<Server> {
  return new Promise((resolve, reject) => {
    const options: IServerOptions & IOptions = {
      path: PATH,

      services,
      // Its own escaping writes text that looks like CDATA raw.
      escapeXML: false,

      callback: (error: Error | null) => (error ? reject(error) : resolve(server)),
    };
    const contract = new Contract(singleWsdl(`http://localhost${PATH}`), '', options);
    const server: Server = new Server(null, PATH, services, contract, options);
  });
}

/** Puts fields in the schema's order, prefixes them, and escapes their text: node-soap does none of that rightly. */
function forNodeSoap(value: object, fields: Field[], prefix: string): Fields {
  const encoded: Fields = {};
  for (const { name, type } of fields) {
    const given = (value as Fields)[name];
    if (given === undefined || given === null) continue;
    const children = COMPLEX_TYPES[type];
    const encode = (item: unknown): unknown =>
      children ? forNodeSoap(item as object, children, 'typ:') : escapeText(String(item));
    encoded[prefix + name] = Array.isArray(given) ? given.map(encode) : encode(given);
  }
  return encoded;
}
