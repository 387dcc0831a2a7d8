import { chmodSync, mkdirSync, mkdtempSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import Sqlite from 'better-sqlite3';
import { AGENT_LOGIN } from '../support/agent.js';
import { startDatabaseProxy } from '../support/database-proxy.js';
import { writeFiles } from '../support/home.js';
import { freePort } from '../support/ports.js';
import { createDatabase, query, startPostgres } from '../support/postgres.js';
import { startReceiver } from '../support/receiver.js';
import { createDisk } from './disk.js';
import { agentFiles, serverFiles } from './jobs.js';
import { Member, run } from './member.js';
import { processesOf, runnersIn, signal } from './processes.js';

export const LEASE_SECONDS = 2;

const STOPPING = { killSeconds: 0.4, shutdownSeconds: 0.3 };
const CLOCK = new URL('programs/clock.js', import.meta.url);

export const nodeNames = (store) => (store === 'postgres' ? ['node0', 'node1', 'node2'] : ['node0']);

/** All that the audit breaks: three nodes on a PostgreSQL of their own or one on SQLite, an agent, and a receiver. */
export class Rig {
  nodes = [];
  proxies = new Map();
  /** The name of the node that each server and runner, living or not, belongs to. */
  owners = new Map();
  /** Resolves when the store works again. It is unset while nothing is wrong with the store. */
  outage;
  outages = 0;
  isClosed = false;

  constructor(store, program) {
    this.store = store;
    this.program = program;
    this.root = mkdtempSync(join(tmpdir(), 'essd-audit-'));
    process.once('exit', this.sweep);
    // PostgreSQL may run as another user.
    chmodSync(this.root, 0o755);
    this.disk = createDisk(join(this.root, 'disk'));
    this.home = join(this.disk.folder, 'home');
    this.traces = join(this.root, 'traces');
    mkdirSync(this.traces);
  }

  get members() {
    return [...this.nodes, this.agent];
  }

  /** Release 0.1.0 has no runner, and refuses the setting that came with it. */
  async probe() {
    const home = join(this.root, 'probe');
    writeFiles(home, { 'essd.yaml': { jobs: { onShutdown: 'leave' } } });
    const refusal = await run(this.program, ['check', '--home', home]).catch((error) => error);
    this.hasRunner = !refusal?.message?.includes('onShutdown');
  }

  /** `onShutdown(name)` gives the setting for the next start of that node. */
  async start(onShutdown) {
    this.receiver = await startReceiver();
    if (this.store === 'postgres') await this.startDatabase();
    const [agentHome, agentPort] = [join(this.disk.folder, 'agent'), await freePort()];
    writeFiles(agentHome, agentFiles(this.traces, STOPPING));
    writeFiles(this.home, {
      ...serverFiles(this.traces, `http://127.0.0.1:${agentPort}`),
      'essd.yaml': {
        cluster: { leaseSeconds: LEASE_SECONDS, pollSeconds: 0.2 },
        callbacks: { retrySeconds: 0.02, timeoutSeconds: 2 },
        jobs: { workers: this.postgres ? 5 : 12, ...STOPPING },
      },
    });
    const { name, user, password } = AGENT_LOGIN;
    await run(this.program, ['credential', 'set', name, '--user', user, ...this.location('node0')], password);
    const agentArgs = ['agent', '--home', agentHome, '--port', agentPort];
    this.agent = new Member(this, 'agent', agentHome, agentArgs, () => ({ ESSD_AGENT_PASSWORD: password }));
    this.nodes = nodeNames(this.store).map((node) => this.createNode(node, onShutdown));
    this.census = setInterval(() => this.runners(), 100);
    await Promise.all(this.members.map((member) => member.start()));
  }

  createNode(name, onShutdown) {
    this.setClock(name, 0);
    const args = ['serve', ...this.location(name), '--port', 0, '--node', name];
    return new Member(this, name, this.home, args, () => ({
      NODE_OPTIONS: `--import=${CLOCK}?file=${encodeURIComponent(join(this.root, `${name}.clock`))}`,
      ...(this.hasRunner && { ESSD_JOBS_ON_SHUTDOWN: onShutdown(name) }),
    }));
  }

  location(node) {
    return ['--home', this.home, ...(this.postgres ? ['--database', this.proxies.get(node).url] : [])];
  }

  async startDatabase() {
    // The helper makes its folder in the temporary one, and does so before it first waits.
    const usual = tmpdir();
    process.env.TMPDIR = this.disk.folder;
    const starting = startPostgres();
    process.env.TMPDIR = usual;
    this.postgres = await starting;
    this.databaseUrl = await createDatabase(this.postgres.url);
    for (const node of nodeNames(this.store)) this.proxies.set(node, await startDatabaseProxy(this.databaseUrl));
  }

  duringOutage(work) {
    this.outages++;
    return (this.outage = work.finally(() => (this.outage = undefined)));
  }

  setClock(node, offset) {
    const file = join(this.root, `${node}.clock`);
    writeFileSync(`${file}.new`, String(offset));
    renameSync(`${file}.new`, file);
  }

  /** The ids of the living runners. */
  runners() {
    const nodeOf = (folder) => this.nodes.find(({ name }) => folder.includes(name)) ?? this.nodes[0];
    const found = [
      ...runnersIn(this.root, this.home).map(({ pid, folder }) => [pid, nodeOf(folder).name]),
      ...runnersIn(this.root, this.agent.home).map(({ pid }) => [pid, this.agent.name]),
    ];
    for (const [pid, name] of found) this.owners.set(pid, name);
    return found.map(([pid]) => pid);
  }

  /** Reads the store itself, for what no caller is told: the requests whose answers were lost, and the locks. */
  async ask(text) {
    if (this.postgres) return query(this.databaseUrl, text);
    const database = new Sqlite(join(this.home, 'data', 'essd.db'), { readonly: true });
    try {
      return database.prepare(text).all();
    } finally {
      database.close();
    }
  }

  async close() {
    this.isClosed = true;
    clearInterval(this.census);
    for (const proxy of this.proxies.values()) proxy.close();
    await this.receiver?.close();
    await this.postgres?.crash().catch(() => undefined);
    this.sweep();
    process.off('exit', this.sweep);
  }

  /** Ends every process that the audit has caused, by its id. It never waits, so it also works as this process exits. */
  sweep = () => {
    for (let pids; (pids = processesOf(this.root)).length > 0;) for (const pid of pids) signal(pid, 'SIGKILL');
    this.disk?.unmount();
    rmSync(this.root, { recursive: true, force: true, maxRetries: 3 });
  };
}
