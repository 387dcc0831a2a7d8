import { STATUS_CODES } from 'node:http';
import { messageOf } from '../model/errors.js';
import { shorten } from '../model/text.js';
import { children } from '../xml/element.js';
import { readEnvelope, requestHeaders, type Envelope, type Outgoing } from './envelope.js';
import { readFault } from './fault.js';
import { CallError, type HttpAnswer, type HttpCall, type HttpClient } from './http-client.js';
import { protect, transportFor, type ClientSecurity } from './security/client.js';

export interface SoapCall extends Outgoing, Pick<HttpCall, 'url' | 'signal' | 'addresses' | 'fresh'> {
  soapAction: string;
  security: ClientSecurity;
}

/** The peer answered with HTTP's own means that it did not take the call. */
export class RefusedError extends CallError {
  constructor(
    message: string,
    /** The start of what it sent. */
    readonly detail: string,
  ) {
    super(message, true);
  }
}

/** A gateway says these when it has passed the call on and does not know what became of it. */
const GATEWAY_FAILURES = [502, 504];

/** Makes outbound SOAP calls, by the steps of an inbound one in reverse. */
export class SoapClient {
  constructor(
    readonly http: HttpClient,
    private readonly maxDepth: number,
  ) {}

  /** Resolves with the reply, which may be a fault, or with nothing for an empty 2xx. */
  async call(call: SoapCall): Promise<Envelope | undefined> {
    const answer = await this.send(call);
    const { status, bytes, contentType } = answer;
    if (bytes.length === 0 && isSuccess(status)) return undefined;
    let envelope: Envelope;
    try {
      envelope = readEnvelope({ bytes, contentType }, this.maxDepth);
    } catch (error) {
      if (!isSuccess(status) || isHtml(answer)) throw httpFailure(call.url, answer);
      throw new CallError(`The reply from ${call.url.host} is not a SOAP message. ${messageOf(error)}`, true);
    }
    if (isSuccess(status) || readFault(children(envelope.body)[0])) return envelope;
    throw httpFailure(call.url, answer);
  }

  /** For a message whose reply means nothing beyond its status. */
  send(call: SoapCall): Promise<HttpAnswer> {
    const { url, signal, addresses, fresh, version, soapAction, security } = call;
    const { headers, certificate } = transportFor(security);
    const body = protect(call, security);
    const allHeaders = { ...requestHeaders(version, soapAction), ...headers };
    return this.http.send({ url, signal, addresses, fresh, certificate, body, headers: allHeaders });
  }
}

export function isSuccess(status: number): boolean {
  return status >= 200 && status <= 299;
}

function startOf({ bytes }: HttpAnswer): string {
  return bytes.toString('utf8', 0, 4000);
}

export function isHtml(answer: HttpAnswer): boolean {
  return /^\s*(<\?xml[^>]*>\s*)?<(!doctype html|html|head|body|h1|title)\b/i.test(startOf(answer));
}

export function httpFailure({ host }: URL, answer: HttpAnswer): CallError {
  const { status, location } = answer;
  const text = startOf(answer);
  const title = /<(?:title|h1)[^>]*>([^<]+)/i.exec(text)?.[1]?.trim();
  const page = isHtml(answer) ? ` and an HTML page${title ? `, "${shorten(title, 200)}"` : ''}` : '';
  const message = `${host} answered with HTTP ${status} ${STATUS_CODES[status] ?? ''}`.trim() + `${page}.`;
  if (GATEWAY_FAILURES.includes(status)) return new CallError(message, true);
  if (location) return new RefusedError(`${message} It redirects to ${location}, which is not followed.`, text);
  return new RefusedError(status === 401 || status === 403 ? `${message} Check the credential.` : message, text);
}
