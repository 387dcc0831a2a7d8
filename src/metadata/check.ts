import { EssError } from '../model/errors.js';
import { checkValue, layer, type DeclaredParameter } from '../model/parameters.js';
import { checkSystemValue, isUnknownSystemName, SYSTEM_NAMES } from '../model/system-parameters.js';
import { didYouMean } from '../model/text.js';
import { hasTokens } from '../model/tokens.js';
import { keyOf, type Definition } from './definitions.js';
import type { Source } from './folder.js';
import { inPart, PartError, type Problem } from './problems.js';
import { Snapshot, type Job } from './snapshot.js';

export type Warn = (part: string | undefined, message: string) => void;

/** What only the job's type can judge. It throws for an error. */
export type JobCheck = (job: Job, warn: Warn) => void;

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

/** A stored definition outlives its file's errors and removal, so its job type must go on fitting it. */
function firstHarm(
  good: readonly Source[],
  base: Snapshot,
  checkJob: JobCheck,
): { source: Source; problem: Problem } | undefined {
  const snapshot = over(base, good);
  const byKey = new Map(good.map((source) => [keyOf(source.definition), source]));
  for (const stored of base.ofKind('JOB_DEFINITION')) {
    const source = byKey.get(keyOf({ kind: 'JOB_TYPE', id: stored.jobType }));
    if (!source || byKey.has(keyOf(stored))) continue;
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
  return new Snapshot(0, [...base.all(), ...sources.map(({ definition }) => definition)]);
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
    checkDefinition(source.definition, snapshot, checkJob, (part, message) => report('warning', part, message));
  } catch (error) {
    if (!(error instanceof EssError)) throw error;
    report('error', error instanceof PartError ? error.part : undefined, error.message);
  }
  return problems;
}

function checkDefinition(definition: Definition, snapshot: Snapshot, checkJob: JobCheck, warn: Warn): void {
  checkParameters(definition.parameters, warn);
  if (definition.kind !== 'JOB_DEFINITION') return;
  const inherited = snapshot.get('JOB_TYPE', definition.jobType).parameters;
  for (const parameter of definition.parameters) inPart(parameter.name, () => layer(inherited, [parameter]));
  checkJob(snapshot.job(definition.id), warn);
}

function checkParameters(parameters: readonly DeclaredParameter[], warn: Warn): void {
  const seen = new Set<string>();
  for (const { name, type, value } of parameters) {
    if (seen.has(name)) throw new PartError(name, `Parameter ${name} is declared twice.`);
    seen.add(name);
    // Only a warning, since a file exported from Oracle must load.
    if (isUnknownSystemName(name))
      warn(name, `${name} has no meaning here and is ignored.${didYouMean(name, SYSTEM_NAMES)}`);
    inPart(name, () => {
      // With tokens the value is known only at submission, and is checked then.
      if (hasTokens(value)) return;
      checkValue(`Parameter ${name}`, type, value);
      checkSystemValue(name, value);
    });
  }
}
