import { isIP } from 'node:net';
import { rootCertificates } from 'node:tls';
import { gunzipSync } from 'node:zlib';
import type { Agent, Dispatcher } from 'undici';
import { codeOf, EssError, messageOf } from '../base/errors.js';
import { onDemand } from '../base/on-demand.js';

const undici = onDemand<{ Agent: typeof Agent }>('undici');

/** A call that got no usable answer. */
export class CallError extends EssError {
  constructor(
    message: string,
    /** False only when not a byte of the call was sent. */
    readonly mayHaveArrived: boolean,
  ) {
    super(message);
  }
}

export interface ClientCertificate {
  cert: string;
  key: string;
  passphrase?: string;
}

export interface HttpCall {
  url: URL;
  headers?: Record<string, string>;
  /** By default POST, or with no body GET. */
  method?: string;
  body?: string;
  /** The deadline of the whole call. Its reason becomes the message. */
  signal: AbortSignal;
  /** Connect to the first of these that answers, without resolving the host. */
  addresses?: readonly string[];
  certificate?: ClientCertificate;
  /** Use a connection of its own. On a reused one that the peer has just closed, nobody can tell if the call arrived. */
  fresh?: boolean;
}

export interface HttpAnswer {
  status: number;
  contentType: string | undefined;
  location: string | undefined;
  bytes: Buffer;
}

const CACHED_AGENTS = 64;

/** Makes outbound calls. It follows no redirect, and reads no answer past the limit. */
export class HttpClient {
  private readonly agents = new Map<string, Agent>();

  /** `authorities` are PEM certificates to trust beside the usual ones. */
  constructor(
    private readonly limit: number,
    private readonly authorities: readonly string[] = [],
  ) {}

  async send(call: HttpCall): Promise<HttpAnswer> {
    const [address, ...others] = call.addresses ?? [];
    try {
      return await exchange(this.agentFor(call), call, address, this.limit);
    } catch (error) {
      if (others.length === 0 || !(error instanceof CallError) || error.mayHaveArrived || call.signal.aborted)
        throw error;
      return this.send({ ...call, addresses: others });
    }
  }

  async close(): Promise<void> {
    await Promise.all([...this.agents.values()].map((agent) => agent.destroy()));
  }

  private agentFor({ certificate, fresh }: HttpCall): Agent {
    const key = `${fresh} ${certificate?.cert}`;
    const known = this.agents.get(key);
    if (known) return known;
    for (const [oldest, agent] of [...this.agents].slice(0, -CACHED_AGENTS))
      if (this.agents.delete(oldest)) void agent.close();
    const ca = this.authorities.length > 0 ? [...rootCertificates, ...this.authorities] : undefined;
    const agent = new (undici().Agent)({
      connect: { ca, ...certificate },
      pipelining: fresh ? 0 : 1,
      headersTimeout: 0,
      bodyTimeout: 0,
    });
    this.agents.set(key, agent);
    return agent;
  }
}

function exchange(agent: Agent, call: HttpCall, address: string | undefined, limit: number): Promise<HttpAnswer> {
  const { url, signal, body } = call;
  return new Promise((resolve, reject) => {
    const chunks: Buffer[] = [];
    let size = 0;
    let head: { status: number; header(name: string): string | undefined } = { status: 0, header: () => undefined };
    // Set when there is a connection and the call is about to be written to it.
    let started: Dispatcher.DispatchController | undefined;
    const fail = (error: Error): void => {
      signal.removeEventListener('abort', onAbort);
      reject(
        error instanceof CallError ? error : new CallError(explain(error, url, Boolean(started)), Boolean(started)),
      );
    };
    const abort = (message: string): void => {
      const error = new CallError(message, Boolean(started));
      fail(error);
      started?.abort(error);
    };
    const onAbort = (): void => abort(messageOf(signal.reason));
    if (signal.aborted) return onAbort();
    signal.addEventListener('abort', onAbort);
    const tooLarge = `The reply from ${url.host} is too large: it is over ${limit} bytes (limits.messageBytes).`;
    const origin = address
      ? `${url.protocol}//${isIP(address) === 6 ? `[${address}]` : address}${url.port && `:${url.port}`}`
      : url.origin;
    const headers = { host: url.host, 'user-agent': 'essd', ...call.headers };
    agent.dispatch(
      {
        origin,
        path: url.pathname + url.search,
        method: call.method ?? (body === undefined ? 'GET' : 'POST'),
        headers,
        body,
      },
      {
        onRequestStart: (controller) =>
          signal.aborted ? controller.abort(new Error('Too late.')) : void (started = controller),
        onResponseStart: (_controller, status, found) =>
          void (head = { status, header: (name) => [found[name]].flat()[0] }),
        onResponseData: (_controller, chunk) =>
          (size += chunk.length) > limit ? abort(tooLarge) : void chunks.push(chunk),
        onResponseError: (_controller, error) => fail(error),
        onResponseEnd() {
          signal.removeEventListener('abort', onAbort);
          try {
            const raw = Buffer.concat(chunks);
            const bytes =
              /gzip/i.test(head.header('content-encoding') ?? '') && size > 0
                ? gunzipSync(raw, { maxOutputLength: limit })
                : raw;
            resolve({
              status: head.status,
              contentType: head.header('content-type'),
              location: head.header('location'),
              bytes,
            });
          } catch (error) {
            fail(
              new CallError(
                codeOf(error) === 'ERR_BUFFER_TOO_LARGE' ? tooLarge : `The reply from ${url.host} is not valid gzip.`,
                true,
              ),
            );
          }
        },
      },
    );
  });
}

function explain(error: Error, { host, protocol }: URL, started: boolean): string {
  const code = codeOf(error) ?? '';
  if (started) {
    // In TLS 1.3 that refusal comes after the call is written, and looks like any other close.
    const hint = protocol === 'https:' ? ' One cause is a client certificate that is missing or not trusted.' : '';
    return `The connection to ${host} broke before the reply was complete (${messageOf(error).trim()}).${hint}`;
  }
  if (code === 'ECONNREFUSED') return `The connection to ${host} was refused.`;
  if (code === 'ENOTFOUND' || code === 'EAI_AGAIN') return `The host ${host} could not be resolved.`;
  if (code.includes('TIMEOUT') || code === 'ETIMEDOUT') return `The connection to ${host} timed out.`;
  const mend = /SELF_SIGNED|UNABLE_TO_(VERIFY|GET_ISSUER)/.test(code)
    ? ' To trust a private CA, list it in security.authorities.'
    : '';
  return `No connection to ${host} could be made: ${messageOf(error).trim()}.${mend}`;
}
