import { hash, randomUUID } from 'node:crypto';
import { can, demand, type Principal } from '../../access/roles.js';
import type { Job } from '../../metadata/snapshot.js';
import { ValidationError } from '../../model/errors.js';
import type { JobParameters } from '../../model/job-parameters.js';
import { whenDue } from '../../model/lifecycle/timers.js';
import { checkValue, type Parameter } from '../../model/parameters.js';
import { newRequest, type Request } from '../../model/request.js';
import { checkSystemValue } from '../../model/system-parameters.js';
import { shorten, storable } from '../../model/text.js';
import { takeTurn } from '../../store/dialect.js';
import { findByOnceKey, findUnfinished } from '../../store/request-reads.js';
import type { Core } from '../core.js';
import { executorOf, parametersOf } from '../job-of.js';
import { admitParameters } from './admit.js';
import { policyOf } from './policy.js';

export interface Submission {
  definition: string;
  description?: string;
  application?: string;
  /** Missing means now. */
  start?: number;
  parameters?: readonly Parameter[];
  /** The caller's own ids for the flow that this request is part of. */
  ecid?: string;
  flowId?: string;
}

export class Submissions {
  constructor(private readonly core: Core) {}

  /** Resolves with the request's id once it is committed. */
  async submit(principal: Principal, submission: Submission): Promise<number> {
    const { catalog, ledger } = this.core;
    demand(principal, 'submit', `submit ${shorten(submission.definition, 200)}`, submission.definition);
    // Another node may have loaded it a moment ago.
    if (!catalog.current.find('JOB_DEFINITION', submission.definition)) await catalog.refresh();
    const { request, alone } = this.prepare(principal, submission);
    if (request.onceKey === null && !alone) return (await ledger.insert(request)).id;
    const stored = await this.insertGuarded(request, alone);
    if ('id' in stored) return stored.id;
    throw new ValidationError(
      `Request ${stored.rival} of ${request.definition} has not ended, and SYS_allowMultPending is false.`,
    );
  }

  private prepare(principal: Principal, submission: Submission): { request: Request; alone: boolean } {
    const { catalog, clock, settings, environment, executors } = this.core;
    const now = clock.now();
    const job = catalog.current.job(submission.definition);
    const writer = { trusted: can(principal, 'administer', job.id), limit: settings.limits.parameters };
    const draft = newRequest(
      {
        type: 'SINGLETON',
        definition: job.id,
        revision: catalog.current.revision,
        submitter: principal.name,
        description: storable(submission.description ?? ''),
        application: storable(submission.application?.trim() ?? ''),
        parameters: admitParameters(job, submission.parameters ?? [], writer),
        requestedStart: submission.start ?? null,
        scheduledAt: submission.start ?? now,
        ecid: label(submission.ecid) ?? randomUUID(),
        flowId: label(submission.flowId),
      },
      now,
    );
    const parameters = parametersOf(job, draft, environment);
    checkTokens(job, parameters);
    const { system } = parameters;
    const key = system.text('SYS_EXT_idempotencyKey');
    const request = {
      ...draft,
      application:
        draft.application || (label(system.text('SYS_application') ?? system.text('SYS_effectiveApplication')) ?? ''),
      product: label(system.text('SYS_product')),
      category: label(system.text('SYS_requestCategory')),
      priority: system.number('SYS_priority', 4),
      policy: policyOf(system, executorOf(executors, job).accept(parameters)),
      onceKey: key === undefined ? null : hash('sha256', JSON.stringify([principal.name, job.id, key]), 'base64'),
    };
    return { request: whenDue(request, now), alone: !system.flag('SYS_allowMultPending', true) };
  }

  /** Looks before it inserts, and takes turns with other nodes that do the same. */
  private insertGuarded(request: Request, alone: boolean): Promise<{ id: number } | { rival: number }> {
    return this.core.ledger.run(async (work) => {
      await takeTurn(work.sql, 'submissions');
      const first = request.onceKey === null ? undefined : await findByOnceKey(work.sql, request.onceKey);
      if (first !== undefined) return { id: first };
      const rival = alone ? await findUnfinished(work.sql, request.definition) : undefined;
      if (rival !== undefined) return { rival };
      const [stored] = await work.insert([request]);
      return { id: (stored as Request).id };
    });
  }
}

function label(text: string | undefined): string | null {
  return text ? storable(text) : null;
}

/** Expands every token now, so that one with no value is refused while the caller is still there to hear it. */
function checkTokens(job: Job, parameters: JobParameters): void {
  for (const { name, type, value } of job.parameters.values()) {
    if (!value.includes('${')) continue;
    const expanded = parameters.value(name) ?? '';
    checkValue(`Parameter ${name}`, type, expanded);
    checkSystemValue(name, expanded);
  }
}
