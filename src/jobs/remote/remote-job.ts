import { setTimeout as sleep } from 'node:timers/promises';
import { SECOND } from '../../base/clock.js';
import { messageOf } from '../../base/errors.js';
import { LeftRunning, type Run } from '../../engine/executor.js';
import type { Outcome } from '../../model/outcome.js';
import type { Ending } from '../../runner/protocol.js';
import { CallError } from '../../ws/http-client.js';
import { Follower } from '../follower.js';
import { AgentRefusal, type AgentLine } from './agent-line.js';
import type { AgentOrder } from './protocol.js';

const LONGEST_REST = 2 * SECOND;

/** Starts a job on an agent and follows it to its end, through outages of the agent and of the network. */
export class RemoteJob {
  private readonly follower: Follower;
  private stopToSend: string | undefined;
  private isLeaving = false;
  private hasStarted: boolean;
  private mayHaveStarted: boolean;

  /** `patience` is how long the agent may be out of reach. */
  constructor(
    private readonly run: Run,
    private readonly line: AgentLine,
    private readonly order: AgentOrder,
    private readonly patience: number,
  ) {
    const progress = order.hook === 'execute' ? (run.request.progress ?? {}) : undefined;
    const name = `${order.handle.slice(0, 8)} ${order.hook}`;
    this.follower = new Follower(run, line, name, progress && { from: progress.remoteCursor ?? 0 });
    this.hasStarted = progress?.remoteCursor !== undefined;
    this.mayHaveStarted = progress?.reattached === true;
  }

  async follow(): Promise<Outcome | undefined> {
    const endWatch = this.run.onStop((reason) => {
      if (reason === 'shutdown' || reason === 'lease') this.isLeaving = true;
      else this.stopToSend = reason;
      this.line.interruption.abort();
    });
    return this.persist().finally(endWatch);
  }

  private async persist(): Promise<Outcome | undefined> {
    for (let [failures, lostSince] = [0, 0]; !this.isLeaving;) {
      const { signal } = (this.line.interruption = new AbortController());
      try {
        const ending = await this.exchange();
        if (failures > 0) this.run.log('[The agent answers again.]\n');
        failures = 0;
        if (ending) return this.end(ending);
      } catch (error) {
        this.mayHaveStarted ||= this.hasStarted || (error instanceof CallError && error.mayHaveArrived);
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
        if (isHopeless || !(await this.run.isWanted()))
          return { status: 'ERROR_MANUAL_RECOVERY', message: `${messageOf(error)} What became of the job is unknown.` };
        await sleep(Math.min(LONGEST_REST, 100 * 2 ** failures), undefined, { signal }).catch(() => undefined);
      }
    }
    throw new LeftRunning();
  }

  private async exchange(): Promise<Ending | undefined> {
    if (!this.hasStarted) {
      await this.line.start(this.order);
      this.hasStarted = true;
      // From here on no server orders it again, so an agent that has lost its data cannot run it twice.
      if (this.order.hook === 'execute') await this.run.checkpoint(0, 0);
    }
    const reason = this.stopToSend;
    if (reason) await this.line.stop(reason);
    if (this.stopToSend === reason) this.stopToSend = undefined;
    return this.follower.next();
  }

  private end(ending: Ending): Outcome | undefined {
    // If this call is lost, the agent clears the job away in time.
    this.run.afterCommit(() => void this.line.forget().catch(() => undefined));
    const outcome = this.follower.outcomeOf(ending);
    // An agent of release 0.1.0 does not say what stopped a job. This server's shutdown never does.
    const isPutOff = this.run.stopReason === 'shutdown' || this.run.stopReason === 'lease';
    return outcome && outcome.stoppedBy === undefined && isPutOff ? { ...outcome, stoppedBy: null } : outcome;
  }
}
