import { STATUS_CODES } from 'node:http';
import { messageOf } from '../base/errors.js';
import { shorten } from '../base/text.js';
import { traceHeaders, type Trace } from '../model/trace.js';
import type { Limits } from '../settings/schema.js';
import { children } from '../xml/element.js';
import { readEnvelope, requestHeaders, type Envelope, type Outgoing } from './envelope.js';
import { readFault } from './fault.js';
import { CallError, type HttpAnswer, type HttpCall, type HttpClient } from './http-client.js';
import type { ClientSecurity, Protector } from './security/client.js';
import { isSecurityHeader } from './security/header.js';
import type { Session } from './security/seal.js';

export interface SoapCall extends Outgoing, Pick<HttpCall, 'url' | 'signal' | 'addresses' | 'fresh'> {
  soapAction: string;
  trace?: Trace;
  security: ClientSecurity;
}

/** The peer answered with HTTP's own means that it did not take the call. */
export class RefusedError extends CallError {
  constructor(
    message: string,
    /** The start of what it sent. */
    readonly detail: string,
    retryAfter?: number,
  ) {
    super(message, true, retryAfter);
  }
}

/** A gateway says these when it has passed the call on and does not know what became of it. */
const GATEWAY_FAILURES = [502, 504];

/** Makes outbound SOAP calls, by the steps of an inbound one in reverse. */
export class SoapClient {
  constructor(
    readonly http: HttpClient,
    private readonly limits: Limits,
    private readonly protector: Protector,
  ) {}

  /** Resolves with the reply, which may be a fault, or with nothing for an empty 2xx. */
  async call(call: SoapCall): Promise<Envelope | undefined> {
    const { answer, session } = await this.exchange(call);
    const { status, bytes, contentType } = answer;
    if (bytes.length === 0 && isSuccess(status)) return undefined;
    let envelope: Envelope;
    try {
      envelope = readEnvelope({ bytes, contentType }, this.limits);
    } catch (error) {
      if (!isSuccess(status) || isHtml(answer)) throw httpFailure(call.url, answer);
      throw new CallError(`The reply from ${call.url.host} is not a SOAP message. ${messageOf(error)}`, true);
    }
    // Faults are not protected, though some stacks do encrypt theirs.
    if (readFault(children(envelope.body)[0])) return envelope;
    const opened =
      session && (isSuccess(status) || envelope.headers.some(isSecurityHeader))
        ? await this.open(call.url, envelope, session, bytes.length)
        : envelope;
    if (isSuccess(status) || readFault(children(opened.body)[0])) return opened;
    throw httpFailure(call.url, answer);
  }

  /** For a message whose reply means nothing beyond its status. */
  async send(call: SoapCall): Promise<HttpAnswer> {
    return (await this.exchange(call)).answer;
  }

  private async exchange(call: SoapCall): Promise<{ answer: HttpAnswer; session?: Session }> {
    const { url, signal, addresses, fresh, version, soapAction, security } = call;
    const { headers, certificate, xml, session } = await this.protector.protect(
      { version, headers: call.headers, body: call.body },
      url,
      security,
    );
    const allHeaders = { ...requestHeaders(version, soapAction), ...traceHeaders(call.trace), ...headers };
    return {
      session,
      answer: await this.http.send({ url, signal, addresses, fresh, certificate, body: xml, headers: allHeaders }),
    };
  }

  private async open({ host }: URL, envelope: Envelope, session: Session, size: number): Promise<Envelope> {
    const limit = this.limits.protectedMessageBytes;
    if (size > limit)
      throw new CallError(
        `The reply from ${host} is too large: it is over ${limit} bytes (limits.protectedMessageBytes).`,
        true,
      );
    return this.protector.open(envelope, session).catch((error: unknown) => {
      throw new CallError(`The reply from ${host} fails the security policy. ${messageOf(error)}`, true);
    });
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
  const { status, location, retryAfter, relay } = answer;
  const text = startOf(answer);
  const title = /<(?:title|h1)[^>]*>([^<]+)/i.exec(text)?.[1]?.trim();
  const page = isHtml(answer) ? ` and an HTML page${title ? `, "${shorten(title, 200)}"` : ''}` : '';
  const peer = relay ? `${host} or the proxy ${relay}` : host;
  const message = `${peer} answered with HTTP ${status} ${STATUS_CODES[status] ?? ''}`.trim() + `${page}.`;
  // Forward proxies do not keep to those two statuses.
  if (GATEWAY_FAILURES.includes(status) || (relay && status >= 500)) return new CallError(message, true, retryAfter);
  if (location) return new RefusedError(`${message} It redirects to ${location}, which is not followed.`, text);
  const mend = status === 401 || status === 403 ? ' Check the credential.' : '';
  return new RefusedError(message + mend, text, retryAfter);
}
