import { NotFoundError } from '../model/errors.js';
import { layer, type DeclaredParameter } from '../model/parameters.js';
import { didYouMean, quote } from '../model/text.js';
import {
  keyOf,
  KIND_NAMES,
  PREDEFINED,
  type Definition,
  type DefinitionKind,
  type DefinitionOf,
  type ExecutionType,
} from './definitions.js';

/** A job definition laid over its job type. */
export interface Job {
  id: string;
  executionType: ExecutionType;
  parameters: ReadonlyMap<string, DeclaredParameter>;
}

/** Every definition as it stood at one revision. It never changes. */
export class Snapshot {
  private readonly definitions: Map<string, Definition>;
  private readonly jobs = new Map<string, Job>();

  /** Of two definitions with one kind and id, the later counts. */
  constructor(
    readonly revision: number,
    definitions: Iterable<Definition>,
  ) {
    this.definitions = new Map([...PREDEFINED, ...definitions].map((definition) => [keyOf(definition), definition]));
  }

  all(): Definition[] {
    return [...this.definitions.values()];
  }

  ofKind<K extends DefinitionKind>(kind: K): DefinitionOf<K>[] {
    return this.all().filter((definition): definition is DefinitionOf<K> => definition.kind === kind);
  }

  find<K extends DefinitionKind>(kind: K, id: string): DefinitionOf<K> | undefined {
    return this.definitions.get(keyOf({ kind, id })) as DefinitionOf<K> | undefined;
  }

  get<K extends DefinitionKind>(kind: K, id: string): DefinitionOf<K> {
    const definition = this.find(kind, id);
    if (definition) return definition;
    const known = this.ofKind(kind).map((other) => other.id);
    throw new NotFoundError(`There is no ${KIND_NAMES[kind]} ${quote(id)}.${didYouMean(id, known)}`);
  }

  job(id: string): Job {
    let job = this.jobs.get(id);
    if (!job) {
      const definition = this.get('JOB_DEFINITION', id);
      const { executionType, parameters } = this.get('JOB_TYPE', definition.jobType);
      job = { id, executionType, parameters: layer(parameters, definition.parameters) };
      this.jobs.set(id, job);
    }
    return job;
  }
}
