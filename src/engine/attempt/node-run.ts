import { setTimeout as sleep } from 'node:timers/promises';
import { IllegalStateError, UnavailableError, ValidationError } from '../../base/errors.js';
import type { Job } from '../../metadata/snapshot.js';
import type { Credential } from '../../model/credential.js';
import { withProgress } from '../../model/lifecycle/move.js';
import type { JobParameters } from '../../model/parameters/job-parameters.js';
import { withParameters } from '../../model/parameters/parameters.js';
import type { Change, Progress, Request } from '../../model/request.js';
import { findChildren } from '../../store/families.js';
import { writeOutputPart } from '../../store/outputs.js';
import type { Extras } from '../commit/changes.js';
import type { Core } from '../core.js';
import type { Lease } from '../dispatch/lease.js';
import type { Run, Subrequest } from '../executor.js';
import { submitToEach } from '../families/destinations.js';
import { submitSubrequests } from '../families/subrequests.js';
import { jobOf, parametersOf } from '../job-of.js';
import { admitParameters } from '../submit/parameters.js';
import { outputParts } from './output-parts.js';
import { Stops } from './stops.js';

const RETRY_DELAY = 250;

/** A request that this node has claimed, from the claim to the end of its step. */
export class NodeRun extends Stops implements Run {
  request: Request;
  private job: Job | undefined;
  private resolved: JobParameters | undefined;
  private committed: (() => void) | undefined;
  private orders = 0;
  private logBuffer: LogBuffer | undefined;
  private lastOutput: Promise<unknown> | undefined;

  constructor(
    private readonly core: Core,
    private readonly lease: Lease,
    private readonly claimed: Request,
  ) {
    super();
    this.request = claimed;
  }

  async load(): Promise<Job> {
    return (this.job ??= await this.persist(() => jobOf(this.core, this.claimed)));
  }

  get parameters(): JobParameters {
    return (this.resolved ??= parametersOf(this.job as Job, this.request, this.core.environment));
  }

  get hasLease(): boolean {
    return this.lease.current?.lease === this.claimed.owner;
  }

  log(text: string | Buffer): void {
    const { settings, logger } = this.core;
    this.logBuffer ??= new LogBuffer(settings.limits.logBytes, (log) =>
      this.inAttempt((request) => request, { log }).catch((error: unknown) => {
        logger.warn(
          { err: error, requestId: this.claimed.id, ecid: this.claimed.ecid },
          'Part of a log could not be stored.',
        );
      }),
    );
    this.logBuffer.add(text);
  }

  /** Files are written one after another, so that together they cannot pass the limit. */
  output(name: string, content: Iterable<Buffer> | AsyncIterable<Buffer>): Promise<void> {
    const { id } = this.claimed;
    const written = Promise.resolve(this.lastOutput).then(async () => {
      for await (const part of outputParts(this.core, id, name, content)) {
        const also: Extras['also'] = ({ sql }) => writeOutputPart(sql, id, part);
        // A copy counts as a change, and so has the row checked against the one that this node knows.
        if (!(await this.inAttempt((request) => ({ ...request }), { also }))) throw attemptIsOver(id);
      }
    });
    this.lastOutput = written.catch(() => undefined);
    return written;
  }

  async setParameter(name: string, value: string): Promise<void> {
    const limit = this.core.settings.limits.parameters;
    const admitted = admitParameters(await this.load(), [{ name, value }], { trusted: false, limit });
    const changed = await this.inAttempt((request) => {
      const parameters = withParameters(request.parameters, admitted);
      if (parameters.length > limit)
        throw new ValidationError(`A request has at most ${limit} parameters (limits.parameters).`);
      return { ...request, parameters };
    });
    if (!changed) throw attemptIsOver(this.claimed.id);
    this.resolved = undefined;
  }

  credential(name: string): Promise<Credential> {
    return this.persist(() => this.core.credentials.open(name));
  }

  async submit(submissions: readonly Subrequest[], key?: string): Promise<number[]> {
    const { id, claims, submitter } = this.claimed;
    const order = {
      parent: this.claimed,
      submitter: { name: submitter, trusted: false },
      submissions,
      key: `${id} ${key ?? `${claims} ${this.orders++}`}`,
    };
    return this.persist(() => submitSubrequests(this.core, order));
  }

  subrequests(): Promise<Request[]> {
    return this.persist(() => this.core.database.use((sql) => findChildren(sql, this.claimed.id)));
  }

  async submitToEach(destinations: readonly string[]): Promise<void> {
    const job = await this.load();
    await this.persist(() => submitToEach(this.core, this.request, job, destinations));
  }

  async checkpoint(progress: Progress, log?: Buffer): Promise<boolean> {
    const entries = Object.entries(progress) as [keyof Progress, unknown][];
    // A commit that is repeated after an outage must not add the log again.
    const isStored = (request: Request): boolean =>
      entries.length > 0 && entries.every(([key, value]) => request.progress?.[key] === value);
    await this.logBuffer?.flush();
    const written = await this.inAttempt(
      (request) => (isStored(request) ? undefined : withProgress(request, progress)),
      { log },
    );
    return written?.endedAt === null;
  }

  afterCommit(action: () => void): void {
    this.committed = action;
  }

  /** Commits the change that ends the step. */
  async finish(change: Change): Promise<void> {
    const written = await this.commit(change);
    if (written ?? this.hasLease) this.committed?.();
  }

  /** Applies a change only while the request is still this run's own. */
  commit(change: Change): Promise<Request | undefined> {
    const { owner, claims } = this.claimed;
    return this.write((request, now) =>
      request.owner === owner && request.claims === claims ? change(request, now) : undefined,
    );
  }

  /** Stores the rest of the log and the output, so that whoever sees the outcome can already read them. */
  async flush(): Promise<void> {
    if (this.lastOutput) await this.lastOutput;
    if (this.logBuffer) await this.logBuffer.flush();
  }

  /** A job may still write to a request that a report has ended under it, but never to a later attempt. */
  private inAttempt(change: Change, extras?: Extras): Promise<Request | undefined> {
    return this.write(
      (request, now) => (request.handle === this.claimed.handle ? change(request, now) : undefined),
      extras,
    );
  }

  private async write(change: Change, extras?: Extras): Promise<Request | undefined> {
    const guarded: Change = (request, now) => (this.hasLease ? change(request, now) : undefined);
    const written = await this.persist(() =>
      this.core.committer.change(this.claimed.id, guarded, { known: this.request, ...extras }),
    );
    if (written && written.version > this.request.version) this.request = written;
    return written;
  }

  /** An outcome is too precious to drop, so an outage is waited out for as long as the lease holds. */
  private async persist<T>(step: () => Promise<T>): Promise<T> {
    for (;;) {
      try {
        return await step();
      } catch (error) {
        if (!(error instanceof UnavailableError) || !this.hasLease) throw error;
        await sleep(RETRY_DELAY);
      }
    }
  }
}

function attemptIsOver(id: number): IllegalStateError {
  return new IllegalStateError(`This attempt of request ${id} is over, so nothing more can be stored for it.`);
}

const FLUSH_DELAY = 200;

/** Gathers a job's log, so that a thousand lines cost one write. It keeps no more than the store would. */
export class LogBuffer {
  private chunks: Buffer[] = [];
  private total = 0;
  private timer: NodeJS.Timeout | undefined;
  private stored: Promise<unknown> = Promise.resolve();

  constructor(
    private readonly limit: number,
    private readonly store: (text: Buffer) => Promise<unknown>,
  ) {}

  add(text: string | Buffer): void {
    if (this.total > this.limit) return;
    // One byte over the limit, so that the store sees it passed and notes the cut.
    const chunk = (typeof text === 'string' ? Buffer.from(text) : text).subarray(0, this.limit + 1 - this.total);
    this.total += chunk.length;
    this.chunks.push(chunk);
    this.timer ??= setTimeout(() => void this.flush(), FLUSH_DELAY).unref();
  }

  flush(): Promise<unknown> {
    clearTimeout(this.timer);
    this.timer = undefined;
    const text = Buffer.concat(this.chunks);
    this.chunks = [];
    if (text.length > 0) this.stored = this.stored.then(() => this.store(text));
    return this.stored;
  }
}
