import type { Problem } from './types.js';

// This folder runs in browsers too, so outside schemas/ it imports only types.

export const API_PATH = '/ess/rest/scheduler/v1';

export interface ClientOptions {
  /** The server, such as `http://localhost:7001`. */
  url: string;
  user?: string;
  password?: string;
  /** Sent with every call. */
  headers?: Record<string, string>;
  fetch?: (url: string, init: RequestInit) => Promise<Response>;
}

/** A refusal by the server, or with the status 0, a failure to reach it. */
export class EssdError extends Error {
  override readonly name = 'EssdError';

  constructor(
    message: string,
    readonly status: number,
    /** Such as NOT_FOUND or ILLEGAL_STATE. */
    readonly code: string,
    options?: ErrorOptions,
  ) {
    super(message, options);
  }

  /** Whether the same call may work later. */
  get isTransient(): boolean {
    return [0, 502, 503, 504].includes(this.status);
  }
}

export interface Call {
  query?: Record<string, string | number | boolean | undefined>;
  /** Text is sent as XML, and anything else as JSON. */
  body?: unknown;
  headers?: Record<string, string>;
  signal?: AbortSignal;
}

export class Connection {
  constructor(private readonly options: ClientOptions) {}

  async send(method: string, path: string, { query = {}, body, headers, signal }: Call = {}): Promise<Response> {
    const { url, user, password = '', fetch: send = (address, init) => fetch(address, init) } = this.options;
    const given = Object.entries(query).flatMap(([name, value]) => (value === undefined ? [] : [[name, String(value)]]));
    const address = url.replace(/\/+$/, '').replace(API_PATH, '') + API_PATH + path + (given.length > 0 ? `?${String(new URLSearchParams(given))}` : '');
    const login = user !== undefined && { authorization: `Basic ${btoa(Array.from(new TextEncoder().encode(`${user}:${password}`), (byte) => String.fromCharCode(byte)).join(''))}` };
    const type = body !== undefined && { 'content-type': typeof body === 'string' ? 'application/xml' : 'application/json' };
    const init = { method, signal, headers: { ...login, ...type, ...this.options.headers, ...headers }, body: typeof body === 'string' ? body : JSON.stringify(body) };
    const response = await send(address, init).catch((error: unknown) => {
      throw signal?.aborted ? error : unreachable(url, error);
    });
    if (response.ok) return response;
    const text = await response.text();
    const problem = response.headers.get('content-type')?.includes('json') ? (JSON.parse(text) as Partial<Problem>) : {};
    throw new EssdError(problem.detail ?? `HTTP ${response.status}: ${text.slice(0, 200).trim()}`, response.status, problem.errorCode ?? 'HTTP');
  }

  async json<T>(method: string, path: string, call?: Call): Promise<T> {
    return (await (await this.send(method, path, call)).json()) as T;
  }

  async items<T>(path: string, call?: Call): Promise<T[]> {
    return (await this.json<{ items: T[] }>('GET', path, call)).items;
  }

  async done(method: string, path: string, call?: Call): Promise<void> {
    await (await this.send(method, path, call)).arrayBuffer();
  }
}

export function unreachable(url: string, error: unknown): EssdError {
  const { message, cause } = error as Error & { cause?: { message?: string; code?: string } };
  return new EssdError(`Cannot reach ${url || 'the server'}: ${cause?.message || cause?.code || message}.`, 0, 'UNREACHABLE', { cause: error });
}

/** A definition's id or an output's name, as the end of a URL. */
export function pathOf(name: string): string {
  return name.replace(/^([A-Za-z]+:)?\/+/, '').split('/').map(encodeURIComponent).join('/');
}
