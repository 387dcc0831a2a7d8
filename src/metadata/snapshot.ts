import { NotFoundError } from '../base/errors.js';
import { didYouMean, quote } from '../base/text.js';
import { AD_HOC, isAdHoc } from '../model/ids.js';
import { layer, type DeclaredParameter } from '../model/parameters/parameters.js';
import { reachesSteps } from '../model/parameters/scopes.js';
import { customized, type Customization } from './customization.js';
import {
  keyOf,
  KIND_NAMES,
  PREDEFINED,
  type Definition,
  type DefinitionKind,
  type DefinitionOf,
  type ExecutionType,
} from './definitions.js';
import { SetPlan } from './set-plan.js';

/** What a request runs: a job definition laid over its job type, or a job set. */
export interface Job {
  id: string;
  executionType: ExecutionType | 'JOB_SET';
  plan?: SetPlan;
  parameters: ReadonlyMap<string, DeclaredParameter>;
}

/** Every definition as it stood at one revision. It never changes. */
export class Snapshot {
  private readonly bases: Map<string, Definition>;
  private readonly definitions: Map<string, Definition>;
  private readonly jobs = new Map<string, Job>();
  private readonly steps = new Map<Job, Map<string, Job>>();
  private readonly kinds = new Map<DefinitionKind, Definition[]>();

  /** Of two definitions with one kind and id, the later counts. */
  constructor(
    readonly revision: number,
    definitions: Iterable<Definition>,
    /** By `keyOf` the definition. */
    readonly customizations: ReadonlyMap<string, Customization> = new Map(),
  ) {
    this.bases = new Map([...PREDEFINED, ...definitions].map((definition) => [keyOf(definition), definition]));
    this.definitions = new Map(this.bases);
    for (const [key, customization] of customizations) {
      const base = this.bases.get(key);
      if (base) this.definitions.set(key, this.customized(base, customization));
    }
  }

  customized(definition: Definition, customization: Customization = {}): Definition {
    const type = definition.kind === 'JOB_DEFINITION' ? this.find('JOB_TYPE', definition.jobType) : undefined;
    return customized(definition, customization, type?.parameters ?? []);
  }

  /** Without their customisations. */
  written(): Definition[] {
    return [...this.bases.values()];
  }

  customizationOf(name: { kind: string; id: string }): Customization | undefined {
    return this.customizations.get(keyOf(name));
  }

  withoutCustomization(name: { kind: string; id: string }): Snapshot {
    return new Snapshot(0, this.written(), new Map([...this.customizations].filter(([key]) => key !== keyOf(name))));
  }

  all(): Definition[] {
    return [...this.definitions.values()];
  }

  /** In the order of their ids. */
  ofKind<K extends DefinitionKind>(kind: K): readonly DefinitionOf<K>[] {
    if (!this.kinds.has(kind))
      this.kinds.set(
        kind,
        this.all()
          .filter((definition) => definition.kind === kind)
          .sort((one, other) => (one.id < other.id ? -1 : 1)),
      );
    return this.kinds.get(kind) as DefinitionOf<K>[];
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

  hasJob(id: string): boolean {
    return Boolean(this.jobs.get(id) ?? this.find('JOB_DEFINITION', id) ?? this.find('JOB_SET', id));
  }

  job(id: string): Job {
    let job = this.jobs.get(id);
    if (!job) this.jobs.set(id, (job = this.build(id)));
    return job;
  }

  /** A step's job, under the parameters of the step and of its set. */
  step(set: Job, id: string): Job {
    const known = this.steps.get(set) ?? new Map<string, Job>();
    let job = known.get(id);
    if (!job) {
      const step = (set.plan as SetPlan).step(id);
      const own = this.job(step.job);
      job = {
        ...own,
        parameters: layer(own.parameters.values(), step.parameters, [...set.parameters.values()].filter(reachesSteps)),
      };
      this.steps.set(set, known.set(id, job));
    }
    return job;
  }

  private build(id: string): Job {
    const set = this.find('JOB_SET', id);
    if (set) return { id, executionType: 'JOB_SET', parameters: layer(set.parameters), plan: new SetPlan(set) };
    const definition = isAdHoc(id)
      ? { jobType: id.slice(AD_HOC.length), parameters: [] }
      : this.find('JOB_DEFINITION', id);
    if (!definition) {
      const known = [...this.ofKind('JOB_DEFINITION'), ...this.ofKind('JOB_SET')].map((other) => other.id);
      throw new NotFoundError(`There is no job definition ${quote(id)}, and no such job set.${didYouMean(id, known)}`);
    }
    const { executionType, parameters } = this.get('JOB_TYPE', definition.jobType);
    return { id, executionType, parameters: layer(parameters, definition.parameters) };
  }
}
