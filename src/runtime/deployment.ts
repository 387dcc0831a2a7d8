import { can, demand, type Principal } from '../access/roles.js';
import type { Core } from '../engine/core.js';
import { jobCheck } from '../engine/job-of.js';
import { checkSources } from '../metadata/check.js';
import { keyOf, PREDEFINED, type Definition, type DefinitionKind } from '../metadata/definitions.js';
import { readFiles, type DefinitionFile } from '../metadata/folder.js';
import type { Problem } from '../metadata/problems.js';
import { referredBy } from '../metadata/references.js';
import { Snapshot } from '../metadata/snapshot.js';
import { definitionXml } from '../metadata/write.js';
import { changeDefinitions, rowOf, type Row } from './metadata-writes.js';

export interface Deployment {
  files: readonly DefinitionFile[];
  dryRun?: boolean;
  /** Delete what the files lack, wherever the caller is an admin. */
  prune?: boolean;
}

export interface DeploymentResult {
  applied: boolean;
  problems: Problem[];
  /** `before` and `after` are XML. */
  changes: {
    kind: DefinitionKind;
    id: string;
    change: 'added' | 'changed' | 'removed';
    before?: string;
    after?: string;
  }[];
  unchanged: number;
}

/** Applies files whatever came before, all or nothing. */
export function deploy(
  core: Core,
  principal: Principal,
  { files, dryRun, prune }: Deployment,
): Promise<DeploymentResult> {
  if (!principal.grants.some(({ role }) => role === 'admin')) demand(principal, 'administer', 'deploy');
  const read = readFiles(files);
  for (const { definition } of read.sources) demand(principal, 'administer', `change ${definition.id}`, definition.id);
  const given = new Map(read.sources.map(({ definition }) => [keyOf(definition), definition]));
  return changeDefinitions(core, principal, (base) => {
    const stored = new Map(base.written().map((definition) => [keyOf(definition), definition]));
    const isPruned = (definition: Definition): boolean =>
      prune === true &&
      !given.has(keyOf(definition)) &&
      !PREDEFINED.some((type) => type === definition) &&
      can(principal, 'administer', definition.id);
    const removed = base.written().filter(isPruned);
    const rest = new Snapshot(
      0,
      base.written().filter((definition) => !isPruned(definition)),
      base.customizations,
    );
    const problems = [
      ...read.problems,
      ...checkSources(read.sources, rest, jobCheck(core.executors, core.environment)).problems,
      ...orphaned(base, removed, given),
    ];
    const changed = [...given.values()].filter(
      (definition) => JSON.stringify(definition) !== JSON.stringify(stored.get(keyOf(definition))),
    );
    const applied = !dryRun && !problems.some(({ severity }) => severity === 'error');
    const rows: Row[] = [...changed.map(rowOf), ...removed.map(({ kind, id }) => ({ kind, id, content: null }))];
    const changes = [
      ...changed.map((after) => changeOf(after, stored.get(keyOf(after)), after)),
      ...removed.map((before) => changeOf(before, before)),
    ];
    return {
      rows: applied ? rows : [],
      result: { applied, problems, changes, unchanged: given.size - changed.length },
    };
  });
}

function changeOf(
  { kind, id }: Definition,
  before?: Definition,
  after?: Definition,
): DeploymentResult['changes'][number] {
  return {
    kind,
    id,
    change: !before ? 'added' : after ? 'changed' : 'removed',
    before: before && definitionXml(before),
    after: after && definitionXml(after),
  };
}

/** Definitions that stay, outside the files, and refer to one that would go. */
function orphaned(base: Snapshot, removed: readonly Definition[], given: ReadonlyMap<string, Definition>): Problem[] {
  const gone = new Set(removed.map(keyOf));
  return base
    .all()
    .filter((definition) => gone.size > 0 && !gone.has(keyOf(definition)) && !given.has(keyOf(definition)))
    .flatMap((user) =>
      referredBy(user, base)
        .filter((used) => gone.has(keyOf(used)))
        .map(({ id }): Problem => ({
          severity: 'error',
          file: id,
          line: 1,
          message: `It cannot be removed, since ${user.id} refers to it.`,
        })),
    );
}
