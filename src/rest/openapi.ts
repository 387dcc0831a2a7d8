import { z } from 'zod';
import { VERSION } from '../base/version.js';
import { problem } from '../client/schemas/common.js';
import { login, session } from '../client/schemas/operations.js';
import { ROUTES } from './api.js';
import type { AnyRoute } from './route.js';

type Json = Record<string, unknown>;
type Described = Omit<AnyRoute, 'handle'>;

const COOKIE_ROUTES: Described[] = [
  { method: 'POST', path: '/session', summary: 'Log in, and get a cookie', body: login, answer: session, status: 201 },
  { method: 'DELETE', path: '/session', summary: 'Log out' },
];

let described: Json | undefined;

/** Made from the schemas that check the input, so the two cannot differ. */
export function openApi(url: string): Json {
  return {
    openapi: '3.1.0',
    info: { title: 'essd', version: VERSION },
    servers: [{ url }],
    ...(described ??= describe()),
  };
}

function describe(): Json {
  const schemas: Json = {};
  const schemaOf = (schema: z.ZodType, io: 'input' | 'output'): Json => {
    // A named schema differs between a call and an answer, if only in its defaults.
    const suffix = io === 'input' ? 'Input' : '';
    const text = JSON.stringify(z.toJSONSchema(z.object({ schema }), { io, unrepresentable: 'any' }));
    const { $defs = {}, properties } = JSON.parse(
      text.replace(/#\/\$defs\/(\w+)/g, `#/components/schemas/$1${suffix}`),
    ) as { $defs?: Record<string, Json>; properties: { schema: Json } };
    for (const [name, named] of Object.entries($defs)) schemas[name + suffix] = { ...named, id: undefined };
    return properties.schema;
  };
  const paths: Record<string, Json> = {};
  for (const route of [...ROUTES, ...COOKIE_ROUTES])
    (paths[route.path.replace('*', '')] ??= {})[route.method.toLowerCase()] = operation(route, schemaOf);
  const securitySchemes = {
    basic: { type: 'http', scheme: 'basic' },
    session: { type: 'apiKey', in: 'cookie', name: 'essd_session' },
  };
  return { security: [{ basic: [] }, { session: [] }], paths, components: { schemas, securitySchemes } };
}

function operation(
  { method, path, summary, query, body, takesXml, answer, status }: Described,
  schemaOf: (schema: z.ZodType, io: 'input' | 'output') => Json,
): Json {
  const json = (schema: z.ZodType, io: 'input' | 'output'): Json => ({
    'application/json': { schema: schemaOf(schema, io) },
  });
  const inPath = [...path.matchAll(/\{(\w+)(\*?)\}/g)].map(([, name, rest]) => ({
    name,
    in: 'path',
    required: true,
    description: rest ? 'It may hold slashes.' : undefined,
    schema: { type: name === 'id' ? 'integer' : 'string' },
  }));
  const inQuery = Object.entries((query ? schemaOf(query, 'input').properties : {}) as Json).map(([name, schema]) => ({
    name,
    in: 'query',
    schema,
  }));
  const content = typeof answer === 'string' ? { [answer]: {} } : answer && json(answer, 'output');
  return {
    operationId:
      method.toLowerCase() + path.replace(/\W+(\w)/g, (_, letter: string) => letter.toUpperCase()).replace(/\W/g, ''),
    summary,
    parameters: [...inPath, ...inQuery],
    requestBody: body && { content: { ...json(body, 'input'), ...(takesXml && { 'application/xml': {} }) } },
    responses: {
      [status ?? (answer ? 200 : 204)]: { description: summary, content },
      default: { description: 'A refusal', content: json(problem, 'output') },
    },
  };
}
