import { setTimeout as sleep } from 'node:timers/promises';
import { XMLParser } from 'fast-xml-parser';
import { escape } from './home.js';

// A SOAP client for tests. It shares no code with the server.

export const SOAP_11 = 'http://schemas.xmlsoap.org/soap/envelope/';
export const SOAP_12 = 'http://www.w3.org/2003/05/soap-envelope';
export const WSA = 'http://www.w3.org/2005/08/addressing';
export const FINAL_STATES = ['SUCCEEDED', 'WARNING', 'ERROR', 'CANCELLED', 'EXPIRED', 'VALIDATION_FAILED', 'FINISHED'];

const parser = new XMLParser({
  removeNSPrefix: true,
  parseTagValue: false,
  trimValues: false,
  htmlEntities: true,
  processEntities: { enabled: true, maxTotalExpansions: Infinity, maxExpandedLength: Infinity },
  isArray: (name) => name === 'parameter',
});

/** The Header and Body of an envelope as plain objects with no prefixes. */
export function parseEnvelope(xml) {
  const { Header, Body } = (xml.includes('Envelope') && parser.parse(xml).Envelope) || {};
  return { header: Header || {}, body: Body || {} };
}

export function envelope(body, headers = '', { soap = SOAP_11, wsa = WSA } = {}) {
  const namespaces = `xmlns:s="${soap}" xmlns:wsa="${wsa}" xmlns:sch="http://xmlns.oracle.com/scheduler" xmlns:typ="http://xmlns.oracle.com/scheduler/types"`;
  return `<s:Envelope ${namespaces}><s:Header>${headers}</s:Header><s:Body>${body}</s:Body></s:Envelope>`;
}

/** Elements from an object: an array repeats its element, and the children of a child are in the types' namespace. */
export function elements(fields, prefix = 'sch') {
  return Object.entries(fields)
    .flatMap(([name, values]) =>
      [values]
        .flat()
        .filter((value) => value !== undefined)
        .map((value) => [name, value]),
    )
    .map(
      ([name, value]) =>
        `<${prefix}:${name}>${typeof value === 'object' ? elements(value, 'typ') : escape(value)}</${prefix}:${name}>`,
    )
    .join('');
}

export const operation = (name, fields = {}) => `<sch:${name}>${elements(fields)}</sch:${name}>`;

/** From `{ name: value }`, where a value may also be `{ value, type, scope }`. */
export function requestParameters(parameters = {}) {
  const parameter = Object.entries(parameters).map(([name, given]) => {
    const { value, type, scope } = typeof given === 'object' ? given : { value: given };
    return { dataType: type, name, scope, value };
  });
  return { parameter };
}

/** The fields of a submission of the job `/test/<name>`. */
export function submission(
  name,
  parameters,
  { start, packageName = '/test/', type = 'JOB_DEFINITION', description = 'A test' } = {},
) {
  return {
    description,
    jobDefinitionId: { name, packageName, type },
    application: 'Tests',
    requestedStartTime: start === undefined ? undefined : new Date(start).toISOString(),
    requestParameters: requestParameters(parameters),
  };
}

export function replyTo(address, messageId, referenceParameters = '') {
  const parameters = referenceParameters && `<wsa:ReferenceParameters>${referenceParameters}</wsa:ReferenceParameters>`;
  return `<wsa:MessageID>${messageId}</wsa:MessageID><wsa:ReplyTo><wsa:Address>${address}</wsa:Address>${parameters}</wsa:ReplyTo>`;
}

/** What a call rejects with. `exception` is the name of the declared fault, if it is one. */
export class Fault extends Error {
  constructor({ status, body, text }) {
    super(body.Fault?.faultstring ?? `HTTP ${status}: ${text}`);
    Object.assign(this, { status, code: body.Fault?.faultcode, exception: Object.keys(body.Fault?.detail || {})[0] });
  }
}

export class SoapClient {
  constructor(url, login) {
    this.url = url;
    this.authorization = login
      ? { authorization: `Basic ${Buffer.from(`${login.user}:${login.password}`).toString('base64')}` }
      : {};
  }

  /** Sends any bytes, and never rejects for what comes back. */
  async post(content, headers = {}, path = '/ess/esswebservice') {
    const response = await fetch(this.url + path, {
      method: 'POST',
      body: content,
      headers: { 'content-type': 'text/xml; charset=utf-8', ...this.authorization, ...headers },
      signal: AbortSignal.timeout(30_000),
    });
    const text = await response.text();
    return { status: response.status, headers: response.headers, text, ...parseEnvelope(text) };
  }

  /** Resolves with the response's children, or rejects with a Fault. */
  async call(name, fields, headers) {
    const answer = await this.post(envelope(operation(name, fields), headers));
    if (answer.status >= 300) throw new Fault(answer);
    return answer.body[`${name}Response`];
  }

  async submit(name, parameters, options) {
    return Number((await this.call('submitRequest', submission(name, parameters, options))).requestId);
  }

  async state(requestId) {
    return (await this.call('getRequestState', { requestId })).state;
  }

  /** With `parameters` as an object of values. */
  async detail(requestId) {
    const { requestDetail } = await this.call('getRequestDetail', { requestId });
    const list = requestDetail.requestParameters.parameter ?? [];
    return { ...requestDetail, parameters: Object.fromEntries(list.map(({ name, value }) => [name, value])) };
  }

  subscribe(requestId, address, messageId = `urn:test:${requestId}`) {
    return this.call('getCompletionStatus', { requestId }, replyTo(address, messageId));
  }

  report(requestExecutionContext, status, statusMessage) {
    return this.call('setAsyncRequestStatus', { requestExecutionContext, status, statusMessage });
  }

  /** Resolves with the request's detail once it is in one of the states or phases, or has ended. */
  async until(requestId, ...wanted) {
    for (const deadline = Date.now() + 30_000; ; await sleep(15)) {
      const detail = await this.detail(requestId);
      if (FINAL_STATES.includes(detail.state) || wanted.includes(detail.state) || wanted.includes(detail.processPhase))
        return detail;
      if (Date.now() > deadline)
        throw new Error(`Request ${requestId} stays ${detail.state} (${detail.processPhase}).`);
    }
  }

  /** Submits, and resolves with the detail of the ended request. */
  async run(name, parameters, options) {
    return this.until(await this.submit(name, parameters, options));
  }
}
