import { ValidationError } from '../base/errors.js';
import { evaluate, mapLogic } from '../base/logic.js';
import { memberNamed, quote } from '../base/text.js';
import { holdsFor, parseFilter } from '../model/conditions/filter.js';
import { splitId } from '../model/ids.js';
import type { Definition } from './definitions.js';

export const QUERY_FIELDS = [
  'id',
  'name',
  'package',
  'kind',
  'description',
  'displayName',
  'jobType',
  'author',
] as const;

function fieldNamed(name: string): (typeof QUERY_FIELDS)[number] {
  const field = memberNamed(name, QUERY_FIELDS);
  if (!field) throw new ValidationError(`A query on definitions takes ${QUERY_FIELDS.join(', ')}, not ${quote(name)}.`);
  return field;
}

/** From a SCIM filter. An empty one matches all. */
export function definitionMatcher(text = ''): (stored: { definition: Definition; author?: string }) => boolean {
  if (!text.trim()) return () => true;
  const filter = mapLogic(parseFilter(text), (test) => ({ test: { ...test, field: fieldNamed(test.field) } }));
  return ({ definition, author }) => {
    const { name, packageName } = splitId(definition.id);
    const fields = { jobType: undefined, ...definition, name, package: packageName, author };
    return evaluate(filter, (test) => holdsFor(test, fields[test.field])) === true;
  };
}
