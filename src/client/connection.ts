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
    const { url, fetch: send = (address, init) => fetch(address, init) } = this.options;
    const address = url.replace(/\/+$/, '').replace(API_PATH, '') + API_PATH + path + searchOf(query);
    const isXml = typeof body === 'string';
    const type = body !== undefined && { 'content-type': isXml ? 'application/xml' : 'application/json' };
    const response = await send(address, {
      method,
      signal,
      headers: { ...loginOf(this.options), ...type, ...this.options.headers, ...headers },
      body: isXml ? body : JSON.stringify(body),
    }).catch((error: unknown) => {
      throw signal?.aborted ? error : unreachable(url, error);
    });
    if (!response.ok) throw await refusalIn(response);
    return response;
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

function searchOf(query: NonNullable<Call['query']>): string {
  const given = Object.entries(query).filter(([, value]) => value !== undefined);
  return given.length > 0 ? `?${String(new URLSearchParams(given.map(([name, value]) => [name, String(value)])))}` : '';
}

function loginOf({ user, password = '' }: ClientOptions): Record<string, string> {
  if (user === undefined) return {};
  return { authorization: `Basic ${btoa(String.fromCharCode(...new TextEncoder().encode(`${user}:${password}`)))}` };
}

/** A proxy on the way may answer with anything. */
async function refusalIn(response: Response): Promise<EssdError> {
  const text = await response.text().catch(() => '');
  try {
    const { detail, errorCode } = JSON.parse(text) as Partial<Problem>;
    if (detail && errorCode) return new EssdError(detail, response.status, errorCode);
  } catch {
    // It is not ours.
  }
  return new EssdError(`HTTP ${response.status}: ${text.slice(0, 200).trim()}`, response.status, 'HTTP');
}

export function unreachable(url: string, error: unknown): EssdError {
  const { message, cause } = error as Error & { cause?: { message?: string; code?: string } };
  return new EssdError(
    `Cannot reach ${url || 'the server'}: ${cause?.message || cause?.code || message}.`,
    0,
    'UNREACHABLE',
    { cause: error },
  );
}

/** A definition's id or an output's name, as the end of a URL. */
export function pathOf(name: string): string {
  return name
    .replace(/^([A-Za-z]+:)?\/+/, '')
    .split('/')
    .map(encodeURIComponent)
    .join('/');
}
