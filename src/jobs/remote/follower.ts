import { setTimeout as sleep } from 'node:timers/promises';
import { SECOND } from '../../base/clock.js';
import { EssError, messageOf, UnavailableError } from '../../base/errors.js';
import type { Run } from '../../engine/executor.js';
import type { Outcome } from '../../model/outcome.js';
import { CallError } from '../../ws/http-client.js';
import { AgentRefusal, type Line } from './line.js';
import type { Event, Order, Question } from './protocol.js';

const LONGEST_REST = 2 * SECOND;

/**
 * Starts a job on an agent and follows it to its end. How far it has read is stored with the request, so after a crash
 * any node goes on from there, and the job neither starts again nor loses a line.
 */
export class Follower {
  /** Aborted to leave a call that is waiting, when the run is told to stop. */
  private interruption = new AbortController();
  private stopToSend: string | undefined;
  private isLeaving = false;
  private cursor: number | undefined;
  private mayHaveStarted: boolean;
  private warning: string | undefined;

  constructor(
    private readonly run: Run,
    private readonly line: Line,
    private readonly order: Order,
    private readonly patience: number,
  ) {
    const { progress } = run.request;
    this.cursor = order.hook === 'execute' ? progress?.remoteCursor : undefined;
    this.mayHaveStarted = order.hook === 'execute' && progress?.reattached === true;
  }

  async follow(): Promise<Outcome | undefined> {
    const endWatch = this.run.onStop((reason) => {
      if (reason === 'shutdown' || reason === 'lease') this.isLeaving = true;
      else this.stopToSend = reason;
      this.interruption.abort();
    });
    try {
      return await this.persist();
    } finally {
      endWatch();
    }
  }

  private async persist(): Promise<Outcome | undefined> {
    for (let [failures, lostSince] = [0, 0]; !this.isLeaving;) {
      const { signal } = (this.interruption = new AbortController());
      try {
        const ending = await this.exchange(signal);
        if (failures > 0) this.run.log('[The agent answers again.]\n');
        if (ending) return ending.outcome;
        failures = 0;
      } catch (error) {
        this.mayHaveStarted ||= this.cursor !== undefined || (error instanceof CallError && error.mayHaveArrived);
        if (signal.aborted) continue;
        if (!this.mayHaveStarted)
          return this.run.stopReason === 'cancel'
            ? { status: 'CANCEL' }
            : { status: 'ERROR', message: messageOf(error) };
        if (failures++ === 0) {
          lostSince = performance.now();
          this.run.log(`[${messageOf(error)} The job may be running, so this keeps trying.]\n`);
        }
        const isHopeless =
          (error instanceof AgentRefusal && error.status !== 401) || performance.now() - lostSince > this.patience;
        if (isHopeless || !(await this.run.checkpoint({})))
          return { status: 'ERROR_MANUAL_RECOVERY', message: `${messageOf(error)} What became of the job is unknown.` };
        await sleep(Math.min(LONGEST_REST, 100 * 2 ** failures), undefined, { signal }).catch(() => undefined);
      }
    }
    return { status: 'ERROR_MANUAL_RECOVERY', message: 'The server stopped following the job.' };
  }

  /** One round of calls. It resolves with the ending, once that has come. */
  private async exchange(signal: AbortSignal): Promise<{ outcome: Outcome | undefined } | undefined> {
    if (this.cursor === undefined) {
      await this.line.start(this.order, signal);
      await this.advance(0, []);
    }
    if (this.stopToSend) await this.line.stop(this.stopToSend, signal);
    this.stopToSend = undefined;
    const { events, next } = await this.line.news(this.cursor ?? 0, signal);
    const log: Buffer[] = [];
    for (const event of events) {
      if ('log' in event) log.push(Buffer.from(event.log, 'base64'));
      else if ('output' in event) await this.copy(event, signal);
      else if ('question' in event)
        await this.line.answer({ id: event.id, ...(await this.answer(event.id, event.question)) }, signal);
      else return this.end(event);
    }
    if (events.length > 0) await this.advance(next, log);
    return undefined;
  }

  private async advance(cursor: number, log: Buffer[]): Promise<void> {
    await this.run.checkpoint(this.order.hook === 'execute' ? { remoteCursor: cursor } : {}, Buffer.concat(log));
    this.cursor = cursor;
  }

  private async copy({ output, parts }: Extract<Event, { output: string }>, signal: AbortSignal): Promise<void> {
    const { line } = this;
    async function* content(): AsyncGenerator<Buffer> {
      for (const part of parts) yield await line.part(part, signal);
    }
    await this.run.output(output, content()).catch((error: unknown) => {
      if (!isRefusal(error)) throw error;
      this.warning = `The output was not stored in full: ${error.message}`;
    });
  }

  private async answer(id: number, question: Question): Promise<{ value?: unknown; error?: string }> {
    const { run } = this;
    try {
      if (question.ask === 'setParameter') return { value: await run.setParameter(question.name, question.value) };
      if (question.ask === 'submit')
        return {
          value: await run.submit(question.submissions, `${this.order.handle.slice(0, 8)} ${this.order.hook} ${id}`),
        };
      const children = await run.subrequests();
      return {
        value: children.map(({ id, definition, description, state, cause, message, parameters }) => ({
          id,
          definition,
          description,
          state,
          cause,
          message,
          parameters,
        })),
      };
    } catch (error) {
      if (!isRefusal(error)) throw error;
      return { error: error.message };
    }
  }

  /** The agent sends the ending by itself, so all before it is stored by now. */
  private end({ outcome, interrupted }: Extract<Event, { interrupted: boolean }>): { outcome: Outcome | undefined } {
    // Only once the outcome is stored. If this call is lost, the agent clears the job away in time.
    this.run.afterCommit(() => void this.line.forget().catch(() => undefined));
    if (this.warning && outcome?.status === 'SUCCESS') return { outcome: { status: 'WARNING', message: this.warning } };
    return { outcome: outcome && { ...outcome, interrupted } };
  }
}

/** The server's own no, which trying again would not change. */
function isRefusal(error: unknown): error is EssError {
  return (
    error instanceof EssError &&
    !(error instanceof CallError || error instanceof AgentRefusal || error instanceof UnavailableError)
  );
}
