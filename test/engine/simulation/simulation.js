import { setTimeout as sleep } from 'node:timers/promises';
import { systemClock } from '#essd/base/clock.js';
import { IllegalStateError } from '#essd/base/errors.js';
import { embed } from '../../support/embedded.js';
import { createHome } from '../../support/home.js';
import { Operator } from '../../support/operator.js';
import { seeded } from '../../support/random.js';
import { randomWorld } from './world.js';

const STATUSES = ['SUCCESS', 'SUCCESS', 'SUCCESS', 'SUCCESS', 'SUCCESS', 'WARNING', 'ERROR', 'BIZ_ERROR'];
const PATIENCE = 30_000;

/**
 * Plays users and jobs against real servers. A job runs until a move ends it. The seed fixes the definitions and the
 * choices, though not how the servers' own work falls between them.
 */
export class Simulation {
  spans = [];
  errors = [];
  #nodes = [];
  /** For each job under way, what ends it. */
  #running = new Map();
  #tick = 0;

  constructor(seed, database) {
    this.random = seeded(seed);
    this.world = randomWorld(this.random);
    this.location = { home: createHome(this.world.files), database };
    globalThis.playJob = (context) => this.#playJob(context);
  }

  async play(moves) {
    for (const index of this.location.database ? [0, 1] : [0]) await this.#startNode(index);
    const { random } = this;
    for (let move = 1; move <= moves; move++) {
      if (move % 40 === 0) await this.#restart(random.between(0, this.#nodes.length - 1));
      // Several at once, so that they meet in one commit or race on two nodes.
      await Promise.all(Array.from({ length: random.between(1, 3) }, () => this.#move()));
    }
  }

  /** Releases all and ends every job. Resolves with the requests that are still live when patience runs out. */
  async drain() {
    for (const deadline = Date.now() + PATIENCE; ; await sleep(2)) {
      const live = await this.ask('SELECT id, state, family FROM requests WHERE ended_at IS NULL');
      if (live.length === 0 || Date.now() > deadline) return live;
      for (const [id, state, family] of live)
        if (state === 'HOLD' || family?.includes('"held":true')) await this.#control('release', id);
      for (const end of this.#running.values()) end(this.random.pick(STATUSES));
    }
  }

  async requests() {
    const ids = (await this.ask('SELECT id FROM requests')).flat();
    return new Map(await Promise.all(ids.map(async (id) => [id, await this.#nodes[0].get(id)])));
  }

  ask(text) {
    return this.#nodes[0].server.core.database.use((sql) => sql.prepared(text));
  }

  async #move() {
    const { random } = this;
    const roll = random.between(1, 100);
    if (roll <= 22) {
      const parameters = { ledger: random.between(1, 2), SYS_priority: random.between(3, 5) };
      return random.pick(this.#nodes).submit(random.pick(this.world.all), parameters);
    }
    if (roll <= 80) return random.pick([...this.#running.values()])?.(random.pick(STATUSES));
    const verb = random.pick(['hold', 'hold', 'release', 'release', 'cancel']);
    const which = verb === 'release' ? "(state = 'HOLD' OR family LIKE '%held%')" : 'TRUE';
    const ids = (await this.ask(`SELECT id FROM requests WHERE ended_at IS NULL AND ${which} ORDER BY id`)).flat();
    if (ids.length > 0) await this.#control(verb, random.pick(ids));
  }

  async #control(verb, id) {
    try {
      await this.random.pick(this.#nodes).control(verb, id);
    } catch (error) {
      if (!(error instanceof IllegalStateError)) throw error;
    }
  }

  async #playJob(context) {
    const { requestId: id, signal, parameters, resumed } = context;
    const span = { id, from: this.#tick++, to: Infinity };
    this.spans.push(span);
    try {
      const status = await new Promise((resolve) => {
        this.#running.set(id, resolve);
        signal.addEventListener('abort', () => resolve('CANCEL'));
        if (signal.aborted) resolve('CANCEL');
      });
      this.#running.delete(id);
      if (resumed || parameters.below || status === 'CANCEL' || this.random.chance(0.85)) return status;
      const order = () => ({
        definition: `/test/${this.random.pick(this.world.all)}`,
        parameters: { ledger: parameters.ledger, below: id },
      });
      await context.submit([order(), order()]);
      return status === 'SUCCESS' ? 'PAUSE' : status;
    } finally {
      span.to = this.#tick++;
    }
  }

  async #restart(index) {
    await this.#nodes[index].server.stop();
    await this.#startNode(index);
  }

  async #startNode(index) {
    const { home, database } = this.location;
    // With no polling to speak of, a lost wake-up shows as a tree that does not end.
    const settings = { 'cluster.pollSeconds': 600, 'cluster.leaseSeconds': 6000, 'jobs.lightweightWorkers': 6 };
    const server = await embed(home, { database, node: `node${index}`, clock: systemClock, ...settings });
    this.errors.push(
      server.errors,
      server.problems.filter(({ severity }) => severity === 'error'),
    );
    this.#nodes[index] = new Operator(server);
  }
}
