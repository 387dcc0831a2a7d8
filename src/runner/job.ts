import { setTimeout as sleep } from 'node:timers/promises';
import { CappedLog } from '../base/capped-log.js';
import { monotonicNow, SECOND } from '../base/clock.js';
import { stoppedByShutdown } from '../model/outcome.js';
import { checkOutputName, checkOutputSize } from '../model/outputs.js';
import { patienceFor, Stops, type StopReason } from '../model/stops.js';
import type { Journal, Notes } from './journal.js';
import type { Question } from './module/call.js';
import type { OutputFile } from './process/work-folder.js';
import type { Answer, Ending, Event, News, Order, RunnerSettings, Work } from './protocol.js';

const LOG_EVENT_BYTES = 128 * 1024;
/** A reader hears of log lines this late, so that a thousand of them cost the store one write. */
const LOG_DELAY = 100;
/** How long `context.output` waits to hear that its file is in the store. The journal has it in any case. */
const STORE_PATIENCE = 5 * SECOND;
const DISK_REST = 250;

export type Terms = Omit<Order, keyof Work> & { isAftermath?: boolean };

/** What a job needs to know of its runner. */
export interface Surroundings {
  readonly settings: RunnerSettings;
  readonly hasServer: boolean;
}

/** One order in a runner. All that it does goes into its journal, where the server reads it. */
export class Job extends Stops {
  /** When a job that has been asked to stop is forced, by `monotonicNow`. */
  forceAt = Infinity;
  private readonly cappedLog: CappedLog;
  private readonly outputSizes = new Map<string, number>();
  private outputTotal = 0;
  private readonly questions = new Map<number, (answer: Answer) => void>();
  private asked = 0;
  private readers: (() => void)[] = [];
  private logTimer: NodeJS.Timeout | undefined;

  constructor(
    readonly key: string,
    readonly terms: Terms,
    readonly journal: Journal,
    private readonly runner: Surroundings,
  ) {
    super();
    this.cappedLog = new CappedLog(terms.logBytes, (bytes) => {
      for (let from = 0; from < bytes.length; from += LOG_EVENT_BYTES)
        this.tell({ log: bytes.toString('base64', from, from + LOG_EVENT_BYTES) });
    });
  }

  get hasEnded(): boolean {
    return this.journal.ending !== undefined;
  }

  get settings(): RunnerSettings {
    return this.runner.settings;
  }

  override stop(reason: StopReason): void {
    if (this.hasEnded) return;
    this.beginClearing(reason);
    super.stop(reason);
  }

  /** Starts the time that the job's processes have for ending by themselves. */
  beginClearing(reason: StopReason = 'cancel'): void {
    this.forceAt = Math.min(this.forceAt, monotonicNow() + patienceFor(reason, this.settings.killSeconds));
  }

  /** Repeats a step that a full disk has kept from working. Tells whether it was done before any order to stop. */
  async untilDone(step: () => boolean): Promise<boolean> {
    while (!this.stopReason && !step()) await sleep(DISK_REST);
    return !this.stopReason;
  }

  note(notes: Notes): void {
    this.journal.append({ notes });
  }

  log(text: string | Buffer): void {
    if (!this.hasEnded) this.cappedLog.add(text);
  }

  /** Throws for a file that may not be stored. It counts in the place of an earlier one of its name. */
  admitOutput(name: string, size: number): void {
    const total = this.outputTotal - (this.outputSizes.get(name) ?? 0) + size;
    checkOutputName(name);
    checkOutputSize(name, total, this.terms.outputBytes);
    this.outputSizes.set(name, size);
    this.outputTotal = total;
  }

  addFile(file: OutputFile): void {
    this.admitOutput(file.name, file.size);
    this.tell({ output: file.name, parts: this.journal.addFile(file) });
  }

  /** Resolves when the server has stored the file, or at once if the server is away. An agent never waits. */
  async output(name: string, parts: number[]): Promise<void> {
    if (this.settings.role === 'agent' || !this.runner.hasServer) return this.tell({ output: name, parts });
    const id = ++this.asked;
    const timer = setTimeout(() => this.hear({ id }), STORE_PATIENCE);
    await this.askFor({ id, output: name, parts }).finally(() => clearTimeout(timer));
  }

  /** It waits for as long as the server is away. */
  ask(question: Question): Promise<unknown> {
    return this.askFor({ id: ++this.asked, question });
  }

  hear(answer: Answer): boolean {
    this.questions.get(answer.id)?.(answer);
    return this.questions.delete(answer.id);
  }

  async news(from: number, patience?: number): Promise<News> {
    if (!this.journal.hasNews(from) || this.logTimer) {
      await new Promise<void>((resolve) => {
        const timer = patience === undefined ? undefined : setTimeout(resolve, patience);
        this.readers.push(() => resolve(clearTimeout(timer)));
      });
    }
    return this.journal.news(from);
  }

  end(ending: Ending): void {
    this.cappedLog.close();
    this.tell(this.worded(ending));
  }

  private worded(ending: Ending): Ending {
    const { outcome } = ending;
    if (outcome?.stoppedBy !== 'shutdown' || outcome.status === 'ERROR_MANUAL_RECOVERY') return ending;
    return { ...ending, interrupted: true, outcome: stoppedByShutdown(outcome, this.settings.role) };
  }

  private askFor(event: Event & { id: number }): Promise<unknown> {
    if (this.hasEnded || (this.terms.isAftermath && this.settings.role === 'agent'))
      return Promise.reject(new Error('The job has ended.'));
    return new Promise((resolve, reject) => {
      this.questions.set(event.id, ({ value, error }) =>
        error === undefined ? resolve(value) : reject(new Error(error)),
      );
      this.tell(event);
    });
  }

  private tell(event: Event): void {
    if (this.hasEnded) return;
    this.journal.append(event);
    if ('log' in event) this.logTimer ??= setTimeout(() => this.wakeReaders(), LOG_DELAY);
    else this.wakeReaders();
  }

  private wakeReaders(): void {
    clearTimeout(this.logTimer);
    this.logTimer = undefined;
    for (const wake of this.readers.splice(0)) wake();
  }
}

/** The ending of a job that was told to stop before it began. */
export function notBegun({ stopReason }: Job): Ending {
  return { outcome: { status: 'CANCEL', stoppedBy: stopReason, notBegun: true }, interrupted: false };
}
