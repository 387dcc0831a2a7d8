import { execFile, fork } from 'node:child_process';
import { once } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import { promisify } from 'node:util';
import { EssdClient } from '#essd/client/index.js';
import { ADMIN } from '../support/server.js';
import { SoapClient } from '../support/soap.js';
import { uptime } from './trace.js';

const PATIENCE = 60_000;

/** Runs a command of the program under audit. */
export function run(program, args, input = '') {
  const running = promisify(execFile)(process.execPath, [program, ...args], { env: { PATH: process.env.PATH } });
  running.child.stdin.end(input);
  return running;
}

/** A node or the agent, through all the processes that it has in an audit. */
export class Member {
  /** When each of its processes was gone, by id. */
  deaths = new Map();
  /** What went wrong with it that no fault asked for. */
  findings = [];
  output = '';

  constructor(rig, name, home, args, variables) {
    Object.assign(this, { rig, name, home, args, variables });
  }

  /** A server does not start without its store, so this tries again after an outage, as a service manager would. */
  async start() {
    for (;;) {
      await this.rig.outage;
      if (this.rig.isClosed) throw new Error('The audit was ended.');
      const { outages } = this.rig;
      if (await this.launch()) return;
      if (this.rig.outages === outages) throw new Error(`${this.name} did not start:\n${this.output.slice(-2000)}`);
    }
  }

  async launch() {
    const env = { PATH: process.env.PATH, ESSD_ADMIN_PASSWORD: ADMIN.password, ...this.variables() };
    const child = fork(this.rig.program, this.args.map(String), { env, execArgv: [], silent: true });
    this.process = child;
    this.isUp = false;
    this.rig.owners.set(child.pid, this.name);
    for (const stream of [child.stdout, child.stderr]) stream.on('data', (chunk) => (this.output += chunk));
    this.exited = once(child, 'exit').then(() => {
      this.deaths.set(child.pid, uptime());
      if (this.isUp) this.findings.push({ kind: 'a server ended by itself', text: this.output.slice(-1000) });
      return [];
    });
    const [message] = await Promise.race([once(child, 'message'), this.exited, giveUp([])]);
    if (!message) await this.end('SIGKILL');
    else {
      this.isUp = true;
      this.soap = new SoapClient(message.url, ADMIN);
      this.rest = new EssdClient({ url: message.url, ...ADMIN });
    }
    return this.isUp;
  }

  async end(signal) {
    this.isUp = false;
    this.process.kill(signal);
    if (await Promise.race([this.exited, giveUp(false)])) return;
    this.findings.push({ kind: 'a server does not stop', text: this.output.slice(-1000) });
    await this.end('SIGKILL');
  }
}

const giveUp = (value) => sleep(PATIENCE, value, { ref: false });
