import { setTimeout as sleep } from 'node:timers/promises';
import { JOBS } from './jobs.js';
import { LEASE_SECONDS } from './rig.js';
import { attemptsIn, readTrace, uptime } from './trace.js';

/** In seconds: how long a node that is back may take to reclaim its jobs, and how long the audit waits for progress. */
const RETURN = 4 * LEASE_SECONDS;
const PATIENCE = 45;

const COLUMNS = 'id, parent_id, definition, state, phase, cause, retried, history, message, node, scheduled_at';

export async function readRequests(rig, condition = 'TRUE') {
  const rows = await rig.ask(`SELECT ${COLUMNS} FROM requests WHERE ${condition} ORDER BY id`);
  return rows.map(({ id, parent_id, definition, scheduled_at, ...rest }) => ({
    id: Number(id),
    parentId: parent_id && Number(parent_id),
    name: definition.replace('/test/', ''),
    scheduledAt: Number(scheduled_at),
    ...rest,
  }));
}

/** No job of the audit is detached, so one that waits for a report waits for an operator, also while CANCELLING. */
const isStuck = ({ state, phase }) => state === 'ERROR_MANUAL_RECOVERY' || phase === 'ExecuteAsyncWait';

/** Completes the requests that await recovery, since they hold up others. The checks judge whether each was entitled to. */
export class Operator {
  /** Each request that it has completed, as it was before. */
  recovered = new Map();
  stuckSince = new Map();

  constructor(rig) {
    this.rig = rig;
  }

  /** While faults go on, it deals only with lightweight jobs whose servers are dead: they hold the locks and the series. */
  async attend(isOver) {
    for (; !isOver() && !this.rig.isClosed; await sleep(1000)) {
      const stuck = await readRequests(this.rig, "state = 'ERROR_MANUAL_RECOVERY'").catch(() => []);
      for (const request of stuck) if (JOBS[request.name].isLight && this.isDead(request)) await this.complete(request);
    }
  }

  isDead(request) {
    const attempts = attemptsIn(readTrace(this.rig.traces, request.id));
    if (attempts.length <= request.retried) return this.secondsStuck(request) > PATIENCE;
    return this.rig.nodes.some(({ deaths }) => uptime() - deaths.get(attempts.at(-1).pid) > RETURN);
  }

  secondsStuck({ id, history }) {
    const key = `${id} ${history}`;
    if (!this.stuckSince.has(key)) this.stuckSince.set(key, uptime());
    return uptime() - this.stuckSince.get(key);
  }

  async complete(request) {
    const recovery = { action: 'complete', status: 'WARNING' };
    // It is noted first, since the answer may be lost.
    this.recovered.set(request.id, request);
    await this.rig.nodes[0].rest.recover(request.id, recovery).catch(() => undefined);
  }

  /** With every node back, waits until all requests have ended, or none moves any more. */
  async settle(condition = 'TRUE') {
    this.stuckSince.clear();
    for (let [before, movedAt] = ['', uptime()]; uptime() - movedAt < PATIENCE; await sleep(250)) {
      const live = await readRequests(this.rig, `ended_at IS NULL AND ${condition}`);
      if (live.length === 0) return;
      for (const request of live.filter(isStuck)) if (this.secondsStuck(request) > RETURN) await this.complete(request);
      const now = live.map(({ id, state }) => id + state).join();
      if (now !== before) [before, movedAt] = [now, uptime()];
    }
  }
}
