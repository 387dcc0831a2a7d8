import { EssError } from '../base/errors.js';
import { checkDefinition, type JobCheck } from './check-definition.js';
import { keyOf } from './definitions.js';
import type { Source } from './folder.js';
import { PartError, type Problem } from './problems.js';
import { dependenciesOf } from './references.js';
import { Snapshot } from './snapshot.js';

interface Checked {
  good: Source[];
  problems: Problem[];
}

/** Checks definitions as they would stand on top of `base`, and that they break nothing which stays in force there. */
export function checkSources(sources: readonly Source[], base: Snapshot, checkJob: JobCheck): Checked {
  const checked = checkFiles(sources, base, checkJob);
  const harm = firstHarm(checked.good, base, checkJob);
  if (!harm) return checked;
  const rest = checkSources(
    sources.filter((source) => source !== harm.source),
    base,
    checkJob,
  );
  return { good: rest.good, problems: [harm.problem, ...rest.problems] };
}

/** A stored definition outlives its file's errors and removal, so what it refers to must go on fitting it. */
function firstHarm(
  good: readonly Source[],
  base: Snapshot,
  checkJob: JobCheck,
): { source: Source; problem: Problem } | undefined {
  const snapshot = over(base, good);
  const byKey = new Map(good.map((source) => [keyOf(source.definition), source]));
  const isChanged = ({ definition }: Source): boolean =>
    JSON.stringify(base.find(definition.kind, definition.id)) !== JSON.stringify(definition);
  for (const stored of base.all().filter((definition) => !byKey.has(keyOf(definition)))) {
    const source = dependenciesOf(stored, snapshot)
      .flatMap((other) => byKey.get(keyOf(other)) ?? [])
      .find(isChanged);
    if (!source) continue;
    const errorIn = (version: Snapshot): Problem | undefined =>
      problemsOf({ ...source, definition: stored }, version, checkJob).find(({ severity }) => severity === 'error');
    const error = errorIn(snapshot);
    if (error && !errorIn(base)) {
      return { source, problem: { ...error, message: `This change would break ${stored.id}. ${error.message}` } };
    }
  }
  return undefined;
}

function over(base: Snapshot, sources: readonly Source[]): Snapshot {
  return new Snapshot(0, [...base.written(), ...sources.map(({ definition }) => definition)], base.customizations);
}

/** Leaving a bad one out may break another, and so on. */
function checkFiles(sources: readonly Source[], base: Snapshot, checkJob: JobCheck): Checked {
  const snapshot = over(base, sources);
  const found = sources.map((source) => problemsOf(source, snapshot, checkJob));
  const errors = found.flat().filter(({ severity }) => severity === 'error');
  if (errors.length === 0) return { good: [...sources], problems: found.flat() };
  const rest = checkFiles(
    sources.filter((_, index) => found[index]?.every(({ severity }) => severity !== 'error')),
    base,
    checkJob,
  );
  return { good: rest.good, problems: [...errors, ...rest.problems] };
}

function problemsOf(source: Source, snapshot: Snapshot, checkJob: JobCheck): Problem[] {
  const problems: Problem[] = [];
  const report = (severity: Problem['severity'], part: string | undefined, message: string): void => {
    problems.push({ severity, file: source.file, line: source.lineOf(part), message });
  };
  try {
    checkDefinition(snapshot.get(source.definition.kind, source.definition.id), snapshot, checkJob, (part, message) =>
      report('warning', part, message),
    );
  } catch (error) {
    if (!(error instanceof EssError)) throw error;
    report('error', error instanceof PartError ? error.part : undefined, error.message);
  }
  return problems;
}
