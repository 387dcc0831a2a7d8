import { EssError } from '../base/errors.js';
import { parseAnyRule } from '../calendar/recurrence.js';
import type { Dates } from '../model/schedule.js';
import type { Definition, DefinitionKind } from './definitions.js';
import type { Snapshot } from './snapshot.js';
import { namedSchedule } from './timetables.js';

export interface Reference {
  /** `JOB` is a job definition or a job set. */
  kind: DefinitionKind | 'JOB';
  id: string;
}

/** The definitions that this one names by id. */
export function referencesOf(definition: Definition): Reference[] {
  const to = (kind: Reference['kind'], ids: readonly (string | undefined)[]): Reference[] =>
    ids.flatMap((id) => (id ? { kind, id } : []));
  switch (definition.kind) {
    case 'JOB_DEFINITION':
      return to('JOB_TYPE', [definition.jobType]);
    case 'JOB_SET':
      return to(
        'JOB',
        definition.steps.map(({ job }) => job),
      );
    case 'INCOMPATIBILITY':
    case 'RESOURCE':
      return to(
        'JOB',
        definition.entities.map(({ job }) => job),
      );
    case 'TRIGGER':
      return to('JOB', [definition.request?.job]);
    case 'SCHEDULE_DEFINITION':
      return to('EXCLUSION_DEFINITION', definition.exclusions ?? []);
    case 'WORKSHIFT':
      return to('SCHEDULE_DEFINITION', [definition.schedule]);
    case 'WORK_ASSIGNMENT':
      return to('WORKSHIFT', definition.workshifts);
    default:
      return [];
  }
}

export function resolve({ kind, id }: Reference, snapshot: Snapshot): Definition | undefined {
  return kind === 'JOB'
    ? (snapshot.find('JOB_SET', id) ?? snapshot.find('JOB_DEFINITION', id))
    : snapshot.find(kind, id);
}

/** What it refers to directly, the schedules in its rules included. */
export function referredBy(definition: Definition, snapshot: Snapshot): Definition[] {
  const named = referencesOf(definition).flatMap((reference) => resolve(reference, snapshot) ?? []);
  if (!('recurrences' in definition)) return named;
  const lists = [definition, ...('excluded' in definition && definition.excluded ? [definition.excluded] : [])];
  return [...named, ...lists.flatMap((dates) => schedulesIn(dates, definition.id, snapshot))];
}

function schedulesIn({ recurrences }: Dates, from: string, snapshot: Snapshot): Definition[] {
  try {
    const rules = recurrences.map(({ rule }) => parseAnyRule(rule)).filter((rule) => 'FREQ' in rule);
    const names = rules.flatMap(({ INCLUDE = [], EXCLUDE = [], INTERSECT = [] }) => [
      ...INCLUDE,
      ...EXCLUDE,
      ...INTERSECT,
    ]);
    return names.map((name) => namedSchedule(snapshot, name, from));
  } catch (error) {
    // The definition's own check reports this.
    if (error instanceof EssError) return [];
    throw error;
  }
}

/** All that it refers to, at any remove. */
export function dependenciesOf(definition: Definition, snapshot: Snapshot): Definition[] {
  const found = new Set(referredBy(definition, snapshot));
  for (const next of found) for (const other of referredBy(next, snapshot)) found.add(other);
  return [...found];
}
