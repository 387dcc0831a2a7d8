import { setTimeout as sleep } from 'node:timers/promises';
import { seeded } from '../support/random.js';
import { FAULTS } from './faults.js';
import { nodeNames } from './rig.js';
import { uptime } from './trace.js';

/** The faults that are still to come. The seed fixes their order and their nodes, but not what they catch. */
export class Plan {
  /** The faults that have happened: `{ kind, node, from, until }`, and for a killed runner or host its id as `victim`. */
  done = [];

  constructor(rig, seed, { faults, rounds }) {
    const random = seeded(seed);
    const round = Object.entries(FAULTS)
      .filter(([, { needsRunner }]) => !needsRunner || rig.hasRunner)
      .filter(([, { needsCluster }]) => !needsCluster || rig.store === 'postgres')
      .flatMap(([kind, { times = 1 }]) => Array(times).fill(kind));
    this.rig = rig;
    this.coming = Array.from({ length: rounds ?? Math.ceil(faults / round.length) }, () => random.shuffle(round))
      .flat()
      .slice(0, faults)
      .map((kind) => ({ kind, node: random.pick(nodeNames(rig.store)), random: seeded(random.between(0, 2 ** 30)) }));
  }

  /** A server reads `jobs.onShutdown` as it starts, so it gets the value that its next shutdown is meant to try. */
  onShutdown(name) {
    const next = this.coming.find(({ kind, node }) => node === name && FAULTS[kind].onShutdown);
    return next ? FAULTS[next.kind].onShutdown : 'stop';
  }

  async carryOut() {
    const holders = new Map();
    while (this.coming.length > 0 && !this.rig.isClosed) {
      const [fault] = this.coming;
      const needs = FAULTS[fault.kind].holds.map((thing) => (thing === 'node' ? fault.node : thing));
      await Promise.all(needs.map((thing) => holders.get(thing)));
      if (this.failure) break;
      this.coming.shift();
      // The rest afterwards gives the next fault on the same thing some running jobs to catch.
      const over = this.inflict(fault).then(
        () => sleep(fault.random.between(400, 1200)),
        (error) => (this.failure ??= error),
      );
      for (const thing of needs) holders.set(thing, over);
      await sleep(fault.random.between(100, 400));
    }
    await Promise.all(holders.values());
    if (this.failure) throw this.failure;
  }

  async inflict({ kind, node, random }) {
    const { rig } = this;
    const from = uptime();
    const member = rig.nodes.find(({ name }) => name === node);
    const work = FAULTS[kind].inflict(rig, member, random);
    const result = await (FAULTS[kind].isOutage ? rig.duringOutage(work) : work);
    if (result !== false) this.done.push({ kind, node, from, until: uptime(), ...result });
  }
}
