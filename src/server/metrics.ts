import { Counter, Gauge, Histogram, Registry } from 'prom-client';
import type { Principal } from '../access/roles.js';
import { SECOND } from '../base/clock.js';
import { hasJustEnded, type Transition } from '../engine/commit/transaction.js';
import { isFinal, STATES } from '../model/states.js';
import { OUTAGE_KINDS } from '../store/health.js';
import type { Parts } from './parts.js';

const RUN_SECONDS = [0.01, 0.1, 1, 10, 60, 300, 1800, 7200, 43_200];
const CALL_SECONDS = [0.001, 0.005, 0.025, 0.1, 0.5, 2.5, 10];

/** Counters are this node's own. Gauges are read from the store at each scrape, and are the same on every node. */
export class Metrics {
  private readonly registry = new Registry();
  /** What can be told without the database. */
  private readonly nodeRegistry = new Registry();
  private readonly stored = { registers: [this.registry] };
  private readonly own = { registers: [this.registry, this.nodeRegistry] };
  private readonly live = new Gauge({
    name: 'essd_requests',
    help: 'Requests that have not ended.',
    labelNames: ['state'],
    ...this.stored,
  });
  private readonly age = new Gauge({
    name: 'essd_queue_age_seconds',
    help: 'How long the oldest READY request has been due.',
    ...this.stored,
  });
  private readonly outbox = new Gauge({
    name: 'essd_callbacks',
    help: 'Callbacks that have not arrived.',
    labelNames: ['status'],
    ...this.stored,
  });
  private readonly nodes = new Gauge({
    name: 'essd_nodes',
    help: 'Nodes with a lease.',
    labelNames: ['dispatch'],
    ...this.stored,
  });
  private readonly memory = new Gauge({
    name: 'process_resident_memory_bytes',
    help: "This node's resident memory.",
    ...this.own,
  });
  private readonly writable = new Gauge({
    name: 'essd_database_up',
    help: '1 while the database takes writes from this node, and 0 during an outage.',
    ...this.own,
  });
  private readonly outages = new Counter({
    name: 'essd_database_outages_total',
    help: 'Outages of the database that this node has met.',
    labelNames: ['kind'],
    ...this.own,
  });
  private readonly ended = new Counter({
    name: 'essd_requests_ended_total',
    help: 'Requests that ended on this node.',
    labelNames: ['state', 'definition'],
    ...this.own,
  });
  private readonly runs = new Histogram({
    name: 'essd_run_seconds',
    help: 'From the start of the last attempt to the end.',
    buckets: RUN_SECONDS,
    ...this.own,
  });
  private readonly waits = new Histogram({
    name: 'essd_wait_seconds',
    help: 'From the scheduled time to the start of the last attempt.',
    buckets: RUN_SECONDS,
    ...this.own,
  });
  private readonly calls = new Histogram({
    name: 'essd_soap_call_seconds',
    help: 'SOAP calls to this node.',
    labelNames: ['operation', 'result'],
    buckets: CALL_SECONDS,
    ...this.own,
  });

  constructor(private readonly parts: Pick<Parts, 'core' | 'runtime'>) {
    const { committer, database } = parts.core;
    committer.on('committed', (transitions) => this.record(() => this.countEndings(transitions)));
    // Each kind starts at 0, or a query for its increase would miss the first outage.
    for (const kind of OUTAGE_KINDS) this.outages.inc({ kind }, Number(database.health.outage?.kind === kind));
    database.health.on('down', ({ kind }) => this.record(() => this.outages.inc({ kind })));
  }

  get contentType(): string {
    return this.registry.contentType;
  }

  soapCall(operation: string, result: 'ok' | 'fault', milliseconds: number): void {
    this.record(() => this.calls.observe({ operation, result }, milliseconds / SECOND));
  }

  async scrape(principal: Principal): Promise<string> {
    const { runtime, core } = this.parts;
    const { nodes, paused } = await runtime.cluster.state(principal);
    const [states, outbox] = await Promise.all([
      runtime.search.liveStates(principal),
      runtime.cluster.outbox(principal),
    ]);
    for (const state of STATES.filter((one) => !isFinal(one)))
      this.live.set({ state }, states.find((found) => found.state === state)?.count ?? 0);
    this.age.set(
      Math.max(0, core.clock.now() - (states.find(({ state }) => state === 'READY')?.oldest ?? Infinity)) / SECOND,
    );
    for (const [status, count] of Object.entries(outbox)) this.outbox.set({ status }, count);
    const working = paused ? 0 : nodes.filter((node) => !node.paused).length;
    this.nodes.set({ dispatch: 'on' }, working);
    this.nodes.set({ dispatch: 'paused' }, nodes.length - working);
    return this.write(this.registry);
  }

  /** The metrics that need no database. */
  ofNode(): Promise<string> {
    return this.write(this.nodeRegistry);
  }

  private write(registry: Registry): Promise<string> {
    this.memory.set(process.memoryUsage.rss());
    this.writable.set(this.parts.core.database.health.outage ? 0 : 1);
    return registry.metrics();
  }

  private countEndings(transitions: readonly Transition[]): void {
    for (const { after } of transitions.filter(hasJustEnded)) {
      const { state, definition, scheduledAt, submittedAt, startedAt, endedAt } = after;
      this.ended.inc({ state, definition });
      if (startedAt === null) continue;
      // These are stored instants, perhaps from two nodes, and a clock may have been set back between them.
      this.runs.observe(Math.max(0, (endedAt ?? startedAt) - startedAt) / SECOND);
      this.waits.observe(Math.max(0, startedAt - Math.max(scheduledAt, submittedAt)) / SECOND);
    }
  }

  /** A metric refuses a value such as NaN by throwing, which must not fail the commit or the call that it measures. */
  private record(measure: () => void): void {
    try {
      measure();
    } catch (error) {
      this.parts.core.logger.warn({ err: error }, 'A metric could not be recorded.');
    }
  }
}
