import { Counter, Gauge, Histogram, Registry } from 'prom-client';
import type { Principal } from '../access/roles.js';
import { SECOND } from '../base/clock.js';
import { hasJustEnded } from '../engine/commit/transaction.js';
import { isFinal, STATES } from '../model/states.js';
import type { Parts } from './parts.js';

const RUN_SECONDS = [0.01, 0.1, 1, 10, 60, 300, 1800, 7200, 43_200];
const CALL_SECONDS = [0.001, 0.005, 0.025, 0.1, 0.5, 2.5, 10];

/** Counters are this node's own. Gauges are read from the store at each scrape, and are the same on every node. */
export class Metrics {
  private readonly registry = new Registry();
  private readonly own = { registers: [this.registry] };
  private readonly live = new Gauge({
    name: 'essd_requests',
    help: 'Requests that have not ended.',
    labelNames: ['state'],
    ...this.own,
  });
  private readonly age = new Gauge({
    name: 'essd_queue_age_seconds',
    help: 'How long the oldest READY request has been due.',
    ...this.own,
  });
  private readonly outbox = new Gauge({
    name: 'essd_callbacks',
    help: 'Callbacks that have not arrived.',
    labelNames: ['status'],
    ...this.own,
  });
  private readonly nodes = new Gauge({
    name: 'essd_nodes',
    help: 'Nodes with a lease.',
    labelNames: ['dispatch'],
    ...this.own,
  });
  private readonly memory = new Gauge({
    name: 'process_resident_memory_bytes',
    help: "This node's resident memory.",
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
    parts.core.committer.on('committed', (transitions) => {
      for (const { after } of transitions.filter(hasJustEnded)) {
        const { state, definition, scheduledAt, submittedAt, startedAt, endedAt } = after;
        this.ended.inc({ state, definition });
        if (startedAt === null) continue;
        this.runs.observe(((endedAt ?? startedAt) - startedAt) / SECOND);
        this.waits.observe(Math.max(0, startedAt - Math.max(scheduledAt, submittedAt)) / SECOND);
      }
    });
  }

  get contentType(): string {
    return this.registry.contentType;
  }

  soapCall(operation: string, result: 'ok' | 'fault', milliseconds: number): void {
    this.calls.observe({ operation, result }, milliseconds / SECOND);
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
    this.memory.set(process.memoryUsage.rss());
    return this.registry.metrics();
  }
}
