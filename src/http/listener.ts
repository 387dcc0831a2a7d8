import { once } from 'node:events';
import {
  createServer,
  STATUS_CODES,
  type IncomingMessage,
  type RequestListener,
  type Server,
  type ServerResponse,
} from 'node:http';
import type { AddressInfo } from 'node:net';
import type { Duplex } from 'node:stream';
import { SECOND, systemClock, within } from '../base/clock.js';
import { codeOf, messageOf, SetupError } from '../base/errors.js';
import type { Limits } from '../settings/schema.js';
import { hostAndPort } from './caller.js';
import { createTlsServer, type Tls } from './tls.js';

/** Longer than the idle time of common proxies and clients, so that they close first and never send into a close. */
const KEEP_ALIVE = 75 * SECOND;

/** The listening socket, and the limits that hold for every route. */
export class Listener {
  /** Until it is set, and while the server stops, calls are asked to come back. */
  handler: RequestListener | undefined;
  private readonly server: Server;
  private inProgress = 0;

  constructor(
    private readonly limits: Limits,
    tls?: Tls,
  ) {
    const requestTimeout = Math.ceil(limits.requestSeconds * SECOND);
    const headersTimeout = Math.min(Math.ceil(limits.headersSeconds * SECOND), requestTimeout);
    const options = {
      requestTimeout,
      headersTimeout,
      connectionsCheckingInterval: SECOND / 2,
      keepAliveTimeout: KEEP_ALIVE,
    };
    this.server = tls ? createTlsServer(options, tls) : createServer(options);
    this.server.on('request', (request, response) => this.admit(request, response));
    this.server.on('clientError', (error, socket) => this.refuse(error, socket));
  }

  /** Returns the port, which the system chooses if it was given as 0. */
  async listen(host: string, port: number): Promise<number> {
    try {
      await once(this.server.listen({ host, port, backlog: 4096 }), 'listening');
    } catch (error) {
      const reason =
        codeOf(error) === 'EADDRINUSE' ? 'the port is in use. Choose another with --port' : messageOf(error);
      throw new SetupError(`Cannot listen on ${hostAndPort(host, port)}: ${reason}.`);
    }
    return (this.server.address() as AddressInfo).port;
  }

  /** Lets the calls in progress end first. */
  async close(): Promise<void> {
    this.handler = undefined;
    const closed = new Promise((resolve) => this.server.close(resolve));
    const sweep = setInterval(() => this.server.closeIdleConnections(), 20);
    await within(systemClock, 5 * SECOND, closed);
    clearInterval(sweep);
    this.server.closeAllConnections();
  }

  private admit(request: IncomingMessage, response: ServerResponse): void {
    const limit = this.limits.callsInProgress;
    // A busy server is still alive, and a probe that said otherwise would get it restarted.
    if (!this.handler || (this.inProgress >= limit && request.url !== '/healthz')) {
      const reason = this.handler
        ? `${limit} calls are in progress (limits.callsInProgress)`
        : 'The server is starting or stopping';
      response
        .writeHead(503, { 'retry-after': '1', 'content-type': 'text/plain' })
        .end(`${reason}. Try again shortly.\n`);
      return;
    }
    this.inProgress++;
    response.once('close', () => this.inProgress--);
    this.handler(request, response);
  }

  private refuse(error: Error, socket: Duplex): void {
    const { headersSeconds, requestSeconds } = this.limits;
    const slow = `The request took too long to send: headers have ${headersSeconds} s (limits.headersSeconds), and the whole ${requestSeconds} s (limits.requestSeconds).`;
    const refusals: Record<string, [number, string]> = {
      ERR_HTTP_REQUEST_TIMEOUT: [408, slow],
      HPE_HEADER_OVERFLOW: [431, 'The headers are too large.'],
    };
    const [status, text] = refusals[codeOf(error) ?? ''] ?? [400, 'This is not a valid HTTP request.'];
    const head = `HTTP/1.1 ${status} ${STATUS_CODES[status]}\r\nConnection: close\r\nContent-Type: text/plain\r\nContent-Length: ${text.length}`;
    if (socket.writable) socket.write(`${head}\r\n\r\n${text}`);
    socket.destroy();
  }
}
