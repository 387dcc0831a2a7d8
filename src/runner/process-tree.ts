import { closeSync, existsSync, openSync, readdirSync, readFileSync, readSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { monotonicNow, SECOND } from '../base/clock.js';
import { isJobsOwn, type Outcome } from '../model/outcome.js';

// Finds and ends all that a job has started. On Linux that includes what has left the job's process group or session.
// Elsewhere it is the process group.

/** Every process of a job inherits this variable, whose value is the job's key. */
export const MARKER = 'ESS_RUN_ID';

export const CAN_SEE_PROCESSES = existsSync('/proc/self/stat');

/** Changes when the machine starts. It is empty where the system does not tell. */
export const BOOT = read('/proc/sys/kernel/random/boot_id').slice(0, 8);

/** How long a process may take to die of SIGKILL before it counts as a survivor. */
const DYING = 3 * SECOND;
const LONGEST_REST = 200;

/** Ids are used again, so a process is known by its id together with its start. */
export interface ProcessId {
  pid: number;
  boot: string;
  start: number;
}

interface Entry {
  pid: number;
  parent: number;
  session: number;
  start: number;
  isDead: boolean;
}

/** Empty for a process that has gone, or that is another user's. */
function read(path: string): string {
  try {
    return readFileSync(path, 'latin1');
  } catch {
    return '';
  }
}

const statBuffer = Buffer.alloc(1024);

/** `readFileSync` takes 64 KiB for each file of /proc, which would make the runner grow with every job. */
function readStat(pid: number): string {
  let descriptor;
  try {
    descriptor = openSync(`/proc/${pid}/stat`, 'r');
    return statBuffer.toString('latin1', 0, readSync(descriptor, statBuffer));
  } catch {
    return '';
  } finally {
    if (descriptor !== undefined) closeSync(descriptor);
  }
}

function entryOf(pid: number): Entry | undefined {
  const stat = readStat(pid);
  if (!stat) return undefined;
  // The program's name comes before these, and may hold anything.
  const fields = stat.slice(stat.lastIndexOf(')') + 2).split(' ');
  const [parent, session, threads, start] = [1, 3, 17, 19].map((index) => Number(fields[index])) as [
    number,
    number,
    number,
    number,
  ];
  return { pid, parent, session, start, isDead: /^[ZX]/.test(fields[0] ?? '') && threads <= 1 };
}

function markerOf(pid: number): string | undefined {
  const variables = read(`/proc/${pid}/environ`).split('\0');
  return variables.find((variable) => variable.startsWith(`${MARKER}=`))?.slice(MARKER.length + 1);
}

/** For a child of this process whose exit has not been heard of, so that the id is still its own. */
export function identify(pid: number): ProcessId {
  return { pid, boot: BOOT, start: entryOf(pid)?.start ?? 0 };
}

function send(pid: number, signal: NodeJS.Signals | 0): boolean {
  try {
    return process.kill(pid, signal);
  } catch {
    return false;
  }
}

export class ProcessTree {
  /** The start of each member that was found, by its id. It stays a member when its parent has died. */
  private readonly known = new Map<number, number>();
  private readonly leader: ProcessId | undefined;

  /** `leader` began a session of its own. `isFresh` tells that it was alive a moment ago. */
  constructor(
    private readonly key: string,
    leader: ProcessId | undefined,
    private isFresh = true,
  ) {
    this.leader = leader?.boot === BOOT ? leader : undefined;
    if (this.leader) this.known.set(this.leader.pid, this.leader.start);
  }

  /** The ids of the members that are alive. A negative one stands for a process group. */
  find(): number[] {
    const { leader } = this;
    if (!CAN_SEE_PROCESSES) return leader && this.isFresh && send(-leader.pid, 0) ? [-leader.pid] : [];
    const entries = readdirSync('/proc')
      .flatMap((name) => (/^\d/.test(name) && entryOf(Number(name))) || [])
      .filter(({ start, isDead }) => !isDead && start >= (leader?.start ?? 0));
    // The leader's id names its session only until another process can have been given that id.
    const holder = entries.find(({ pid }) => pid === leader?.pid);
    if (holder) this.isFresh = holder.start === leader?.start;
    const members = this.membersAmong(entries);
    for (const { pid, start } of members) this.known.set(pid, start);
    return members.map(({ pid }) => pid);
  }

  kill(): void {
    for (const pid of this.find()) send(pid, 'SIGKILL');
  }

  /** Sends SIGTERM, and SIGKILL from the deadline on. It resolves when all are gone, or with those that will not go. */
  async end(deadline: () => number, spared?: number): Promise<number[]> {
    const alive = (): number[] => this.find().filter((pid) => Math.abs(pid) !== spared);
    let members = alive();
    for (const pid of members) send(pid, 'SIGTERM');
    let givesUpAt = Infinity;
    for (let rest = 5; members.length > 0 && monotonicNow() < givesUpAt; rest = Math.min(2 * rest, LONGEST_REST)) {
      const left = deadline() - monotonicNow();
      if (left <= 0) {
        if (givesUpAt === Infinity) [givesUpAt, rest] = [monotonicNow() + DYING, 5];
        for (const pid of members) send(pid, 'SIGKILL');
      }
      await sleep(left > 0 ? Math.min(rest, left) : rest);
      members = alive();
    }
    return members;
  }

  private membersAmong(entries: Entry[]): Entry[] {
    const members = new Map<number, Entry>();
    const unmarked: Entry[] = [];
    for (const entry of entries) {
      const marker = this.known.get(entry.pid) === entry.start ? this.key : markerOf(entry.pid);
      if (marker === this.key) members.set(entry.pid, entry);
      // One with another marker was left by an earlier job of the same module host.
      else if (marker === undefined) unmarked.push(entry);
    }
    const session = this.isFresh ? this.leader?.pid : undefined;
    for (let count = -1; count !== members.size;) {
      count = members.size;
      for (const entry of unmarked)
        if (entry.session === session || members.has(entry.parent)) members.set(entry.pid, entry);
    }
    return [...members.values()];
  }
}

/** Neither CANCELLED nor another attempt may follow while something of the job still runs. */
export function withSurvivors(outcome: Outcome, survivors: readonly number[]): Outcome {
  if (survivors.length === 0) return outcome;
  const message = `The job could not be stopped in full. Still running: process ${survivors.map(Math.abs).join(', ')}.`;
  if (isJobsOwn(outcome)) return { ...outcome, detail: message };
  return { status: 'ERROR_MANUAL_RECOVERY', message, stoppedBy: outcome.stoppedBy };
}
