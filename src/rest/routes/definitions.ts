import { z } from 'zod';
import { can } from '../../access/roles.js';
import { occurrences as occurrencesOf } from '../../calendar/search.js';
import { instant, listOf } from '../../client/schemas/common.js';
import * as schemas from '../../client/schemas/definitions.js';
import { occurrences } from '../../client/schemas/operations.js';
import { sourceOfDefinition, type Stored } from '../../engine/runtime/metadata.js';
import { HttpError } from '../../http/http-error.js';
import { keyOf, type DefinitionKind } from '../../metadata/definitions.js';
import { sourceOf, type Source } from '../../metadata/folder.js';
import type { Problem } from '../../metadata/problems.js';
import { timetableIn } from '../../metadata/timetables.js';
import { definitionXml, FILE_FORMS, pathOf } from '../../metadata/write.js';
import { NotFoundError, ValidationError } from '../../model/errors.js';
import { holdsFor, parseFilter } from '../../model/filter.js';
import { canonicalId, splitId } from '../../model/ids.js';
import { evaluate, testsIn } from '../../model/logic.js';
import { isOpenToSubmitters } from '../../model/system-parameters.js';
import { memberNamed, quote } from '../../model/text.js';
import { formatInstant } from '../../model/time.js';
import { isXmlText } from '../../xml/write.js';
import { timeOf } from '../request-view.js';
import { Reply, route, type Call } from '../route.js';
import { readInstant } from '../submission.js';
import { occurrenceCount } from './details.js';

type Name = { kind: DefinitionKind; id: string };

const KINDS = Object.keys(FILE_FORMS) as DefinitionKind[];
const FILTER_FIELDS = ['id', 'name', 'package', 'kind', 'description', 'displayName', 'jobType', 'author'] as const;
const AT = '{kind}/{definition*}';

/** By its constant, JOB_SET, or by its file's root element, job-set. */
function kindNamed(text: string): DefinitionKind {
  const kind = memberNamed(text, KINDS) ?? KINDS.find((candidate) => FILE_FORMS[candidate].root === text.toLowerCase());
  if (!kind) throw new NotFoundError(`${quote(text)} is not a kind of definition. The kinds are ${KINDS.join(', ')}.`);
  return kind;
}

function nameIn({ params }: Call): Name {
  return { kind: kindNamed(params.kind ?? ''), id: canonicalId(params.definition ?? '') };
}

function view<T extends Partial<Stored>>({ changedAt, ...stored }: T): object {
  return { ...stored, changeTime: timeOf(changedAt) };
}

async function answer(call: Call, warnings?: Problem[]): Promise<Reply> {
  const stored = await call.runtime.metadata.get(call.principal, nameIn(call));
  const etag = { etag: `"${stored.version}"` };
  const accept = call.header('accept') ?? '';
  if (/(application|text)\/xml/.test(accept) && !/json|html/.test(accept)) return new Reply(definitionXml(stored.definition), { ...etag, 'content-type': 'application/xml; charset=utf-8' });
  return new Reply({ ...view(stored), warnings: warnings?.map(({ message }) => message) }, etag);
}

function sourceIn(call: Call<unknown, z.output<typeof schemas.definition> | undefined>): Source {
  const [name, { body, xml }] = [nameIn(call), call];
  JSON.stringify(body, (_key, value: unknown) => (typeof value === 'string' && !isXmlText(value) ? refuse('A definition cannot hold control characters.') : value));
  const source = xml ? sourceOf(xml, name.id, name.id) : sourceOfDefinition(body ? { ...body, id: canonicalId(body.id) } : refuse('The body must be a definition, as JSON or XML.'));
  return keyOf(source.definition) === keyOf(name) ? source : refuse(`The body defines ${keyOf(source.definition)}, and the path names ${keyOf(name)}.`);
}

function refuse(message: string): never {
  throw new ValidationError(message);
}

function versionIn(call: Call): number | 'any' | undefined {
  const text = call.header('if-match')?.trim();
  if (text === undefined || text === '*') return text && 'any';
  return Number(/^(?:W\/)?"?(\d+)"?$/.exec(text)?.[1] ?? refuse(`If-Match takes the version that was read, or *, not ${quote(text)}.`));
}

function matcher(q: string | undefined): (stored: Stored) => boolean {
  if (!q?.trim()) return () => true;
  const filter = parseFilter(q);
  const fieldOf = (name: string): (typeof FILTER_FIELDS)[number] => memberNamed(name, FILTER_FIELDS) ?? refuse(`A query on definitions takes ${FILTER_FIELDS.join(', ')}, not ${quote(name)}.`);
  for (const { field } of testsIn(filter)) fieldOf(field);
  return ({ definition, author }) => {
    const { name, packageName } = splitId(definition.id);
    const fields = { jobType: undefined, ...definition, name, package: packageName, author };
    return evaluate(filter, (test) => holdsFor(test, fields[fieldOf(test.field)])) === true;
  };
}

export const definitionRoutes = [
  route({
    method: 'GET',
    path: '/definitions',
    summary: 'Find definitions',
    query: z.strictObject({ kind: z.string().optional(), q: z.string().optional().meta({ description: `A SCIM filter over ${FILTER_FIELDS.join(', ')}.` }) }),
    answer: listOf(schemas.stored),
    async handle({ runtime, principal, query }) {
      const [kind, matches] = [query.kind && kindNamed(query.kind), matcher(query.q)];
      const found = (await runtime.metadata.list(principal)).filter((stored) => (!kind || stored.definition.kind === kind) && matches(stored));
      return { items: found.sort((one, other) => (one.definition.id < other.definition.id ? -1 : 1)).map(view) };
    },
  }),
  route({ method: 'GET', path: `/definitions/${AT}`, summary: 'Get a definition; with Accept: application/xml, as its file', answer: schemas.stored, handle: (call) => answer(call) }),
  route({
    method: 'POST',
    path: `/definitions/${AT}`,
    summary: 'Add a definition, or a copy of another',
    query: z.strictObject({ copyOf: z.string().optional() }),
    body: schemas.definition.optional(),
    takesXml: true,
    answer: schemas.stored,
    status: 201,
    async handle(call) {
      const [{ kind, id }, { runtime, principal, query }] = [nameIn(call), call];
      return answer(call, await (query.copyOf ? runtime.metadata.copy(principal, { kind, id: canonicalId(query.copyOf) }, id) : runtime.metadata.put(principal, sourceIn(call))));
    },
  }),
  route({
    method: 'PUT',
    path: `/definitions/${AT}`,
    summary: 'Update a definition; If-Match gives the version that was read, or * for any',
    body: schemas.definition.optional(),
    takesXml: true,
    answer: schemas.stored,
    async handle(call) {
      const version = versionIn(call);
      if (version === undefined) throw new HttpError(428, 'An update needs an If-Match header, with the version that was read or *.');
      return answer(call, await call.runtime.metadata.put(call.principal, sourceIn(call), version));
    },
  }),
  route({
    method: 'DELETE',
    path: `/definitions/${AT}`,
    summary: 'Delete a definition that no other refers to',
    handle(call) {
      const version = versionIn(call);
      return call.runtime.metadata.remove(call.principal, nameIn(call), version === 'any' ? undefined : version);
    },
  }),
  route({
    method: 'GET',
    path: `/versions/${AT}`,
    summary: "List a definition's versions, oldest first",
    answer: listOf(schemas.version),
    handle: async (call) => ({ items: (await call.runtime.metadata.versions(call.principal, nameIn(call))).map(view) }),
  }),
  route({
    method: 'PUT',
    path: `/customizations/${AT}`,
    summary: 'Lay values over a definition, which stay when it is deployed again',
    body: schemas.customization,
    answer: schemas.stored,
    handle: (call) => call.runtime.metadata.customize(call.principal, nameIn(call), call.body).then(() => answer(call)),
  }),
  route({
    method: 'DELETE',
    path: `/customizations/${AT}`,
    summary: "Take a definition's customisation away",
    answer: schemas.stored,
    handle: (call) => call.runtime.metadata.customize(call.principal, nameIn(call), undefined).then(() => answer(call)),
  }),
  route({
    method: 'GET',
    path: '/jobs/{definition*}',
    summary: 'Get a job or a job set with every parameter in force',
    answer: schemas.job,
    async handle({ runtime, principal, params }) {
      const { id, executionType, parameters } = await runtime.metadata.job(principal, canonicalId(params.definition ?? ''));
      const isOpen = (name: string): boolean => isOpenToSubmitters(name) || can(principal, 'administer', id);
      return { id, executionType, parameters: [...parameters.values()].map((parameter) => ({ ...parameter, open: !parameter.readOnly && isOpen(parameter.name) })) };
    },
  }),
  route({
    method: 'GET',
    path: '/occurrences/{definition*}',
    summary: "List a schedule's coming times",
    query: z.strictObject({ count: occurrenceCount, after: instant.optional() }),
    answer: occurrences,
    async handle({ runtime, principal, params, query, core: { settings, clock, catalog } }) {
      const id = canonicalId(params.definition ?? '');
      await runtime.metadata.get(principal, { kind: 'SCHEDULE_DEFINITION', id });
      const [schedule, after] = [catalog.current.get('SCHEDULE_DEFINITION', id), readInstant('after', query.after, settings.timeZone) ?? clock.now()];
      const next = timetableIn(catalog.current, schedule, settings.timeZone, { instant: after, role: 'submission' });
      return { timezone: schedule.zone ?? settings.timeZone, items: occurrencesOf(next, after, query.count).map(formatInstant) };
    },
  }),
  route({
    method: 'POST',
    path: '/deployments',
    summary: 'Apply files, all or none',
    body: schemas.deployment,
    answer: schemas.deploymentResult,
    handle({ runtime, principal, body }) {
      const files = body.files.map(({ path, content, encoding }) => ({ path, content: Buffer.from(content, encoding) }));
      return runtime.deploy(principal, { ...body, files });
    },
  }),
  route({
    method: 'GET',
    path: '/export',
    summary: 'Get every definition as a file, without its customisation',
    answer: listOf(schemas.file),
    async handle({ runtime, principal }) {
      const written = (await runtime.metadata.list(principal)).filter(({ version }) => version > 0);
      return { items: written.map(({ definition }) => ({ path: pathOf(definition), content: definitionXml(definition) })) };
    },
  }),
];
