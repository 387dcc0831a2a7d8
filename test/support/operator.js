import { setTimeout as sleep } from 'node:timers/promises';
import { afterAll, afterEach, beforeAll, expect } from 'vitest';
import { formatExecutionContext } from '#essd/model/execution-context.js';
import { OPERATOR, startEmbedded } from './embedded.js';
import { createHome, moduleJob } from './home.js';

export const LIGHT = { SYS_EXT_lightweight: true };

/** A job that ends at once, with the parameter `status`. Its message is its parameters. */
export const quickJob = (name, parameters) =>
  moduleJob(
    name,
    'export const execute = ({ parameters }) => ({ status: parameters.status, message: JSON.stringify(parameters) });',
    { ...LIGHT, ...parameters },
  );

/** A job that stays RUNNING until `finish` or a cancel ends it. */
export const openJob = (name, parameters) =>
  moduleJob(name, "export function execute() {} export const cancel = () => 'CANCEL';", {
    ...LIGHT,
    SYS_EXT_detached: true,
    ...parameters,
  });

/** Works an embedded server through its runtime service, as admin. */
export class Operator {
  constructor(server) {
    this.server = server;
  }

  /** `parameters` is an object of values, or a list as it is stored. */
  submit(name, parameters = {}, fields = {}) {
    const list = Array.isArray(parameters)
      ? parameters
      : Object.entries(parameters).map(([key, value]) => ({ name: key, value: String(value) }));
    return this.server.runtime.submissions.submit(OPERATOR, {
      definition: `/test/${name}`,
      parameters: list,
      ...fields,
    });
  }

  /** Submits, and resolves with the id once the request has started or is blocked. */
  async start(...submission) {
    return (await this.until(await this.submit(...submission), 'RUNNING', 'PAUSED', 'BLOCKED')).id;
  }

  async run(...submission) {
    return this.until(await this.submit(...submission));
  }

  control(verb, id, ...more) {
    return this.server.runtime.controls[verb](OPERATOR, id, ...more);
  }

  get(id) {
    return this.server.runtime.queries.request(OPERATOR, id);
  }

  async states(...ids) {
    return (await Promise.all(ids.map((id) => this.get(id)))).map(({ state }) => state);
  }

  async waitingFor(id) {
    return this.server.runtime.queries.waitingFor(await this.get(id));
  }

  async log(id) {
    return String(await this.server.runtime.queries.log(OPERATOR, id));
  }

  children(id) {
    return this.server.runtime.queries.children(OPERATOR, id);
  }

  /** Every step below a set, by its path. */
  async steps(id) {
    const found = {};
    for (const child of await this.children(id))
      if (child.step) Object.assign(found, { [child.step]: child }, await this.steps(child.id));
    return found;
  }

  async stepStates(id) {
    return Object.fromEntries(Object.entries(await this.steps(id)).map(([path, { state }]) => [path, state]));
  }

  /** Resolves with the step's id once it has been made. */
  async step(id, path) {
    return (await eventually(`step ${path} of ${id}`, async () => (await this.steps(id))[path])).id;
  }

  /** Resolves with the request once it is in one of the states or phases, or has ended. */
  until(id, ...wanted) {
    return eventually(`request ${id} to be ${wanted.join(' or ') || 'over'}`, async () => {
      const request = await this.get(id);
      return (request.endedAt !== null || wanted.includes(request.state) || wanted.includes(request.phase)) && request;
    });
  }

  /** Reports for an `openJob` as its partner would, once it has started. */
  async finish(id, status = 'SUCCESS', message = undefined) {
    await this.until(id, 'ExecuteAsyncWait');
    const { queries, reports } = this.server.runtime;
    await reports.report(formatExecutionContext(await queries.find(id)), { status, message });
  }
}

async function eventually(what, look) {
  for (const deadline = Date.now() + 20_000; Date.now() < deadline; await sleep(5)) {
    const found = await look();
    if (found) return found;
  }
  throw new Error(`Waited in vain for ${what}.`);
}

/** One server for the tests of a suite. `settings` may be a function, for what is known only once the suite runs. */
export function sharedOperator(files, newDatabase, settings = {}) {
  const operator = new Operator();
  beforeAll(async () => {
    const overrides = typeof settings === 'function' ? await settings() : settings;
    operator.server = await startEmbedded(createHome(files), { database: await newDatabase(), ...overrides });
    const errors = operator.server.problems.filter(({ severity }) => severity === 'error');
    if (errors.length > 0) throw new Error(JSON.stringify(errors));
  });
  afterEach(() => expect(operator.server.errors.splice(0)).toEqual([]));
  afterAll(() => operator.server?.stop());
  return operator;
}
