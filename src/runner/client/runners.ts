import { hash, randomBytes } from 'node:crypto';
import { lstatSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { SECOND, systemClock, within } from '../../base/clock.js';
import { codeOf, SetupError } from '../../base/errors.js';
import type { Logger } from '../../base/logger.js';
import { BOOT } from '../process-tree.js';
import type { HostSettings, RunnerSettings } from '../protocol.js';
import { Link } from './link.js';

/** The options of Node.js that decide how modules load and whom they trust. A module host gets the server's. */
const HOST_OPTION =
  /^(-r|-C|--(require|import|loader|conditions|enable-source-maps|(no-)?experimental-[\w-]+|use-[\w-]+-ca|openssl-[\w-]+|tls-[\w.-]+|dns-result-order|preserve-symlinks))(=|$)/;
const TAKES_VALUE = /^(-r|-C|--(require|import|loader|experimental-loader|conditions))$/;

export interface RunnersOptions {
  home: string;
  /** Names the node among all that may use the home. */
  owner: string;
  role: RunnerSettings['role'];
  killSeconds: number;
  memoryMiB: number;
  /** The most jobs that run at once. A server counts them itself, and gives none. */
  workers?: number;
  logger: Logger;
}

/** Where a runner ran, as seen from this node. */
export type Whereabouts = 'here' | 'before a reboot' | 'elsewhere';

/**
 * A node's runners. Each start of the node has a new one, which gets the new jobs, with the code, settings and
 * environment of today. Those of earlier starts finish their jobs and exit.
 */
export class Runners {
  readonly folder: string;
  readonly current: Link;
  readonly earlier: Link[];
  private readonly machine: string;
  private limits: Pick<RunnerSettings, 'workers' | 'deadline'> = {};

  constructor(private readonly options: RunnersOptions) {
    this.folder = nodeFolder(options.home, options.owner);
    this.machine = identityOf(this.folder);
    const names = orElse(() => readdirSync(this.folder, { withFileTypes: true }), []);
    this.earlier = names.filter((entry) => entry.isDirectory()).map(({ name }) => this.linkTo(name, true));
    this.current = this.linkTo(`${this.machine}-${BOOT}-${randomBytes(4).toString('hex')}`, false);
  }

  find(id: string): Link | undefined {
    return id === this.current.id ? this.current : this.earlier.find((link) => link.id === id);
  }

  whereaboutsOf(id: string): Whereabouts {
    const [machine, boot] = id.split('-');
    if (machine !== this.machine || BOOT === '') return 'elsewhere';
    return boot === BOOT ? 'here' : 'before a reboot';
  }

  /** `workers` is for the current runner. The deadline is for all. */
  setLimits(limits: Pick<RunnerSettings, 'workers' | 'deadline'>): void {
    Object.assign(this.limits, limits);
    for (const link of [this.current, ...this.earlier]) link.reconfigure();
  }

  /** Resolves when no job is under way. */
  async untilIdle(): Promise<void> {
    const connected = [this.current, ...this.earlier].filter(({ isConnected }) => isConnected);
    await Promise.allSettled(connected.map((link) => link.call('untilFewerThan', 1)));
  }

  async close(jobs: 'stop' | 'leave'): Promise<void> {
    const links = [this.current, ...this.earlier];
    const closed = Promise.all(links.map((link) => (jobs === 'stop' ? link.quit() : link.leave())));
    await within(systemClock, ((jobs === 'stop' ? this.options.killSeconds : 0) + 5) * SECOND, closed);
    for (const link of links) link.cut();
  }

  private linkTo(name: string, retired: boolean): Link {
    const { role, killSeconds, memoryMiB, logger } = this.options;
    let host: HostSettings | undefined;
    const settings = (): RunnerSettings => {
      host ??= hostSettings(memoryMiB);
      const { workers, deadline } = this.limits;
      // An earlier runner keeps its turn: the jobs that wait there begin as its own end.
      return { role, killSeconds, host, retired, deadline, workers: retired ? this.options.workers : workers };
    };
    return new Link(join(this.folder, name), settings, logger);
  }
}

function hostSettings(memoryMiB: number): HostSettings {
  const env = Object.fromEntries(Object.entries(process.env).filter(([name]) => !name.startsWith('ESSD_')));
  const execArgv = process.execArgv.filter(
    (word, index, all) => HOST_OPTION.test(word) || TAKES_VALUE.test(all[index - 1] ?? ''),
  );
  return { env, execArgv, memoryMiB, cwd: orElse(() => process.cwd(), '/') };
}

/** A node on PostgreSQL may have a home that it cannot write to. Its runners then live in the temporary folder. */
export function nodeFolder(home: string, owner: string): string {
  const name = `${owner.replace(/[^\w.-]+/g, '_').slice(0, 40)}-${hash('sha256', owner).slice(0, 6)}`;
  const inHome = join(home, 'data', 'runner', name);
  try {
    mkdirSync(inHome, { recursive: true, mode: 0o700 });
    return inHome;
  } catch (error) {
    if (!['EACCES', 'EROFS', 'EPERM'].includes(codeOf(error) ?? '')) return inHome;
  }
  const spare = join(tmpdir(), `essd-runner-${hash('sha256', inHome).slice(0, 16)}`);
  mkdirSync(spare, { recursive: true, mode: 0o700 });
  const { uid, mode } = lstatSync(spare);
  if (uid !== process.getuid?.() || (mode & 0o077) !== 0)
    throw new SetupError(`essd cannot write to ${join(home, 'data')}, and ${spare} is not its own.`);
  return spare;
}

/** Tells this folder from another of the same name, such as a new one in a new container. */
function identityOf(folder: string): string {
  const [path, fresh] = [join(folder, 'id'), randomBytes(4).toString('hex')];
  const stored = orElse(() => readFileSync(path, 'latin1'), '');
  if (!stored) orElse(() => writeFileSync(path, fresh, { flush: true }), undefined);
  return stored || fresh;
}

function orElse<T>(attempt: () => T, fallback: T): T {
  try {
    return attempt();
  } catch {
    return fallback;
  }
}
