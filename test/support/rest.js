import { expect } from 'vitest';
import { parseGrant } from '#essd/access/roles.js';
import { Users } from '#essd/access/users.js';
import { EssdClient } from '#essd/client/index.js';
import { problem } from '#essd/client/schemas/common.js';
import { routeAt } from '#essd/rest/api.js';
import { sharedOperator } from './operator.js';
import { ADMIN } from './server.js';
import { SoapClient } from './soap.js';

export const API = '/ess/rest/scheduler/v1';

/** Like fetch, but a JSON answer must be just what its route declares, with no field more. */
async function checkedFetch(url, init) {
  const response = await fetch(url, init);
  if (!response.headers.get('content-type')?.includes('json')) return response;
  const { pathname, search } = new URL(url);
  const [path, body] = [pathname.slice(API.length), await response.clone().json()];
  if (response.ok && (path === '/openapi.json' || /fields=/i.test(search))) return response;
  const schema = response.ok ? routeAt(path === '/session' ? 'GET' : init.method, path).route.answer : problem;
  expect(schema.parse(body), `${init.method} ${path}`).toEqual(body);
  return response;
}

/** One caller of the REST API: `client` is the library, and `call` is plain HTTP. */
export class Rest {
  constructor(url, login) {
    this.url = url;
    this.soap = new SoapClient(url, login);
    this.client = new EssdClient({ url, ...login, fetch: checkedFetch });
  }

  /** Text and bytes are sent as they are. It never rejects for a status. */
  async call(method, path, content, headers) {
    const isRaw = typeof content === 'string' || Buffer.isBuffer(content);
    const response = await checkedFetch(this.url + API + path, {
      method,
      body: isRaw ? content : JSON.stringify(content),
      headers: { ...this.soap.authorization, ...headers },
    });
    const text = await response.text();
    const isJson = response.headers.get('content-type')?.includes('json');
    return { status: response.status, headers: response.headers, body: isJson ? JSON.parse(text) : text };
  }

  async get(path) {
    return (await this.call('GET', path)).body;
  }
}

/** A shared server, as `sharedOperator` gives it, with `rest` and `client` for its admin. */
export function sharedRest(files, newDatabase = () => undefined, settings = {}) {
  const operator = sharedOperator(files, newDatabase, settings);
  return Object.defineProperties(operator, {
    rest: { get: () => new Rest(operator.server.url, ADMIN) },
    client: { get: () => operator.rest.client },
  });
}

export async function addUser(server, user, ...roles) {
  const password = `${user}-secret`;
  await new Users(server.core.database).add(user, password, roles.map(parseGrant));
  return new Rest(server.url, { user, password });
}

/** What a call is expected to be refused with. */
export const refusal = (status, words) => ({ status, body: { status, detail: expect.stringContaining(words) } });

export const valuesOf = ({ requestParameters }) =>
  Object.fromEntries(requestParameters.map(({ name, value }) => [name, value]));

export const FAR = '2099-01-01T00:00:00.000Z';
