import { EssdClient } from '../client/client.js';
import { API_PATH, Connection, EssdError, type ClientOptions } from '../client/connection.js';
import type { Session } from '../client/types.js';
import { Signal } from './signal.js';

/** Undefined until the server has been asked, and null when nobody is logged in. */
export const session = new Signal<Session | null | undefined>(undefined);

/** A proxy may serve essd below a path of its own. */
const url = new URL('.', location.href).href;

const options: ClientOptions = {
  url,
  async fetch(address, init) {
    const headers = new Headers(init.headers);
    headers.set('x-requested-with', 'essd-console');
    if (session.value?.csrfToken) headers.set('x-csrf-token', session.value.csrfToken);
    const response = await fetch(address, { ...init, headers });
    if (response.status === 401) session.set(null);
    return response;
  },
};

const connection = new Connection(options);
export const api = new EssdClient(options);

/** For a link to a download. */
export function apiUrl(path: string): string {
  return url.slice(0, -1) + API_PATH + path;
}

export async function restoreSession(): Promise<void> {
  try {
    session.set(await api.operations.whoAmI());
  } catch (error) {
    if (!(error instanceof EssdError && error.status === 401)) throw error;
  }
}

export async function logIn(user: string, password: string): Promise<void> {
  session.set(await connection.json<Session>('POST', '/session', { body: { user, password } }));
}

export async function logOut(): Promise<void> {
  if (session.value?.csrfToken) await connection.done('DELETE', '/session');
  session.set(null);
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}
