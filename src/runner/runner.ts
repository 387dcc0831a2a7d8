import { join } from 'node:path';
import { monotonicNow, systemClock } from '../base/clock.js';
import { messageOf } from '../base/errors.js';
import type { StopReason } from '../model/stops.js';
import { Job, notBegun, type Surroundings, type Terms } from './job.js';
import { Journal } from './journal.js';
import { HostPool } from './module/host-pool.js';
import { runModule, type BeginAftermath } from './module/run-module.js';
import { runProcess } from './process/run-process.js';
import { WorkFolder } from './process/work-folder.js';
import {
  keysIn,
  type Answer,
  type Ending,
  type News,
  type Order,
  type RunnerApi,
  type RunnerSettings,
} from './protocol.js';
import { recoverJob } from './recovery.js';

/** The limits of a job that an earlier runner began. Its server checks its output again. */
const RECOVERED: Terms = { logBytes: 1024 * 1024, outputBytes: Infinity };

/** Runs processes and modules, and keeps each one's journal until its server has stored all of it. */
export class Runner implements RunnerApi, Surroundings {
  hasServer = false;
  isQuitting = false;
  private given: RunnerSettings | undefined;
  private readonly jobs = new Map<string, Job>();
  /** The jobs that have not ended. */
  private readonly live = new Set<Job>();
  private readonly waiting = new Map<Job, Order>();
  private running = 0;
  private readonly hosts: HostPool;
  private readonly removals = new Set<Promise<void>>();
  private fence: NodeJS.Timeout | undefined;
  private watchers: (() => void)[] = [];

  /** `changed` is called whenever there may be nothing left to do. */
  constructor(
    private readonly folder: string,
    private readonly changed: () => void,
  ) {
    this.hosts = new HostPool(folder);
  }

  get settings(): RunnerSettings {
    return this.given as RunnerSettings;
  }

  get holdsNothing(): boolean {
    return this.jobs.size === 0;
  }

  get isAtWork(): boolean {
    return this.live.size > 0;
  }

  get isOnDisk(): boolean {
    return [...this.jobs.values()].every(({ journal }) => journal.isOnDisk);
  }

  configure(settings: RunnerSettings): string[] {
    const isFirst = !this.given;
    this.given = settings;
    if (isFirst) this.recover();
    clearTimeout(this.fence);
    if (settings.deadline !== undefined)
      this.fence = setTimeout(() => this.stopAll('lease', ({ fenced }) => fenced), settings.deadline - monotonicNow());
    this.startWaiting();
    this.changed();
    return [...this.jobs.keys()];
  }

  start(key: string, order: Order): boolean {
    if (this.jobs.has(key) || this.isQuitting) return this.jobs.has(key);
    const job = this.add(key, order);
    const waits = !order.urgent && this.running >= (this.settings.workers ?? Infinity);
    const folder = 'process' in order ? order.process.folder : undefined;
    job.note({ isProcess: folder !== undefined, folder, detached: order.detached, waits: waits || undefined });
    if (order.fenced && monotonicNow() >= (this.settings.deadline ?? Infinity)) job.stop('lease');
    if (waits) {
      this.waiting.set(job, order);
      job.onStop(() => this.waiting.delete(job) && this.end(job, notBegun(job)));
    } else this.begin(job, order);
    return true;
  }

  async news(key: string, from: number, patience?: number): Promise<News | null> {
    return (await this.jobs.get(key)?.news(from, patience ?? undefined)) ?? null;
  }

  async part(key: string, number: number): Promise<string> {
    const job = this.jobs.get(key);
    if (!job) throw new Error('The job is not known.');
    return (await job.journal.part(number)).toString('base64');
  }

  answer(key: string, answer: Answer): boolean {
    return this.jobs.get(key)?.hear(answer) ?? false;
  }

  stop(key: string, reason: StopReason): void {
    this.jobs.get(key)?.stop(reason);
  }

  forget(key: string, keepsFolder = false): void {
    const job = this.jobs.get(key);
    if (!job?.hasEnded) return;
    const { folder, detached, keepsFolder: hasUnstored } = job.journal.notes;
    this.jobs.delete(key);
    job.journal.remove();
    if (folder && !detached && !keepsFolder && !hasUnstored) {
      const removal: Promise<void> = new WorkFolder(folder).remove().then(() => void this.removals.delete(removal));
      this.removals.add(removal);
    }
    this.changed();
  }

  forgetOlderThan(age: number): void {
    for (const { key, journal } of this.jobs.values()) if (journal.changedAt < Date.now() - age) this.forget(key);
  }

  async untilFewerThan(count: number | null): Promise<number> {
    const underWay = (): number => this.running + this.waiting.size;
    while (underWay() >= (count ?? Infinity)) await new Promise<void>((resolve) => this.watchers.push(resolve));
    return underWay();
  }

  quit(): void {
    this.isQuitting = true;
    this.stopAll('shutdown', () => true);
    this.changed();
  }

  /** The server has gone. What is tied to it gets no time to stop: the next server will do that work again. */
  loseServer(): void {
    this.hasServer = false;
    for (const job of this.jobs.values()) {
      if (!job.terms.tied) continue;
      job.stop('lease');
      this.forget(job.key);
    }
    this.hosts.dismissIdle();
    this.changed();
  }

  async close(): Promise<void> {
    for (const { key, terms } of this.jobs.values()) if (terms.tied) this.forget(key);
    await Promise.all([this.hosts.close(), ...this.removals]);
  }

  private journalOf(key: string): Journal {
    return new Journal(join(this.folder, key), this.settings.role === 'agent');
  }

  private add(key: string, terms: Terms, journal = this.journalOf(key)): Job {
    const job = new Job(key, terms, journal, this);
    this.jobs.set(key, job);
    if (!job.hasEnded) this.live.add(job);
    return job;
  }

  private recover(): void {
    for (const key of keysIn(this.folder)) {
      const job = this.add(key, RECOVERED, this.journalOf(key).load());
      if (!job.hasEnded) void this.perform(job, () => recoverJob(job));
    }
  }

  private startWaiting(): void {
    for (const [job, order] of this.waiting) {
      if (this.running >= (this.settings.workers ?? Infinity)) return;
      this.waiting.delete(job);
      job.note({ waits: false });
      this.begin(job, order);
    }
  }

  private begin(job: Job, order: Order): void {
    this.running++;
    const { timeLimit } = order;
    const callOff = timeLimit === undefined ? undefined : systemClock.after(timeLimit, () => job.stop('timeout'));
    void this.perform(job, async () => {
      try {
        // A job begins only once its journal says so. That is how a later runner knows which ones never did.
        if (!(await job.untilDone(() => job.journal.isOnDisk))) return notBegun(job);
        if ('ending' in order) return order.ending;
        if ('process' in order) return await runProcess(job, order.process);
        return await runModule(job, order.module, this.hosts, this.beginAftermath);
      } finally {
        callOff?.();
        this.running--;
      }
    });
  }

  /** Work that a detached module has started goes on without its server. Other leftovers do not. */
  private readonly beginAftermath: BeginAftermath = ({ key, terms }, perform) => {
    const { logBytes, outputBytes, detached } = terms;
    const aftermath = this.add(`${key}-after`, { logBytes, outputBytes, tied: !detached, isAftermath: true });
    void this.perform(aftermath, () => perform(aftermath));
    if (this.isQuitting || (!detached && !this.hasServer)) aftermath.stop('shutdown');
    return aftermath;
  };

  private async perform(job: Job, work: () => Promise<Ending>): Promise<void> {
    const failed = (error: unknown): Ending => ({
      outcome: { status: 'ERROR', message: messageOf(error), stoppedBy: null },
      interrupted: false,
    });
    this.end(job, await work().catch(failed));
  }

  private end(job: Job, ending: Ending): void {
    job.end(ending);
    this.live.delete(job);
    // Nobody will come for these. An agent's server never hears of an aftermath.
    if ((job.terms.tied && !this.hasServer) || (job.terms.isAftermath && this.settings.role === 'agent'))
      this.forget(job.key);
    if (!this.hasServer || this.settings.retired) this.hosts.dismissIdle();
    this.startWaiting();
    for (const wake of this.watchers.splice(0)) wake();
    this.changed();
  }

  private stopAll(reason: StopReason, chooses: (terms: Terms) => boolean | undefined): void {
    for (const job of this.live) if (chooses(job.terms)) job.stop(reason);
  }
}
