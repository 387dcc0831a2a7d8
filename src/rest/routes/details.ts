import { z } from 'zod';
import { NotFoundError } from '../../base/errors.js';
import { quote } from '../../base/text.js';
import { formatInstant } from '../../base/time.js';
import { flag, listOf, numeric } from '../../client/schemas/common.js';
import { occurrences } from '../../client/schemas/operations.js';
import * as schemas from '../../client/schemas/requests.js';
import type { Step } from '../../client/types.js';
import { jobIn } from '../../engine/job-of.js';
import type { SetPlan } from '../../metadata/set-plan.js';
import { stepIdOf } from '../../model/family.js';
import { readHistory } from '../../model/history.js';
import type { Request } from '../../model/request.js';
import { isFinal } from '../../model/states.js';
import { callbackView } from '../callbacks.js';
import { Reply, route } from '../route.js';

export const occurrenceCount = numeric(z.number().int().min(1).max(1000)).default(10);

function stepsOf(plan: SetPlan, set: Request, children: readonly Request[]): Step[] {
  const byStep = new Map(children.map((child) => [stepIdOf(child.step), child]));
  const [carried, skipped] = [new Map(Object.entries(set.family?.carried ?? {})), new Set(set.family?.skipped)];
  const leaders = plan.leaders();
  return plan.steps.map(({ id, job, when, selectState }) => {
    const state =
      byStep.get(id)?.state ??
      carried.get(id)?.state ??
      (skipped.has(id) || isFinal(set.state) ? 'SKIPPED' : 'PENDING');
    return {
      id,
      job,
      when,
      selectState,
      state,
      after: leaders.get(id) ?? [],
      requestId: byStep.get(id)?.id,
      carried: carried.has(id) || undefined,
    };
  });
}

export const detailRoutes = [
  route({
    method: 'GET',
    path: '/requests/{id}/log',
    summary: "Get a request's log from a byte on, and with follow go on until it has ended",
    query: z.strictObject({ from: numeric(z.number().int().min(0)).default(0), follow: flag.optional() }),
    answer: 'text/plain',
    async handle({ runtime: { queries, watching }, principal, id, query: { from, follow }, signal }) {
      // The second header keeps nginx from holding lines back.
      const headers = { 'content-type': 'text/plain; charset=utf-8', 'x-accel-buffering': 'no' };
      if (!follow) return new Reply(await queries.log(principal, id, from), headers);
      await queries.request(principal, id);
      return new Reply(watching.log(principal, id, from, signal), headers);
    },
  }),
  route({
    method: 'GET',
    path: '/requests/{id}/output',
    summary: "List a request's output files",
    answer: listOf(schemas.outputFile),
    handle: async ({ runtime, principal, id }) => ({ items: await runtime.queries.outputs(principal, id) }),
  }),
  route({
    method: 'GET',
    path: '/requests/{id}/output/{name*}',
    summary: 'Download an output file',
    answer: 'application/octet-stream',
    async handle({ runtime: { queries }, principal, id, params: { name = '' } }) {
      const file = (await queries.outputs(principal, id)).find((output) => output.name === name);
      if (!file) throw new NotFoundError(`Request ${id} has no output named ${quote(name)}.`);
      const fileName = encodeURIComponent(name.replace(/.*\//, '')).replace(
        /['()*]/g,
        (sign) => `%${sign.charCodeAt(0).toString(16)}`,
      );
      return new Reply(queries.output(principal, id, name), {
        'content-type': 'application/octet-stream',
        // Without it, a proxy that speaks HTTP/1.0 passes a download that broke off as a whole one.
        'content-length': String(file.size),
        'content-disposition': `attachment; filename*=UTF-8''${fileName}`,
      });
    },
  }),
  route({
    method: 'GET',
    path: '/requests/{id}/history',
    summary: 'List the states that a request has been in',
    answer: listOf(schemas.historyEntry),
    async handle({ runtime, principal, id }) {
      const { history } = await runtime.queries.request(principal, id);
      return { items: readHistory(history).map(({ at, ...entry }) => ({ time: formatInstant(at), ...entry })) };
    },
  }),
  route({
    method: 'GET',
    path: '/requests/{id}/steps',
    summary: "List a job set's steps with their order, those that have not started too",
    answer: listOf(schemas.step),
    async handle({ runtime: { queries }, principal, id }) {
      const set = await queries.request(principal, id);
      const plan = set.policy.set && jobIn(await queries.snapshotOf(set), set).plan;
      return { items: plan ? stepsOf(plan, set, await queries.children(principal, id)) : [] };
    },
  }),
  route({
    method: 'GET',
    path: '/requests/{id}/callbacks',
    summary: "List a request's callbacks and how their delivery stands",
    answer: listOf(schemas.callback),
    handle: async ({ runtime, principal, id }) => ({
      items: (await runtime.queries.callbacks(principal, id)).map(callbackView),
    }),
  }),
  route({
    method: 'GET',
    path: '/requests/{id}/occurrences',
    summary: 'List the coming runs of a recurring request',
    query: z.strictObject({ count: occurrenceCount }),
    answer: occurrences,
    async handle({ runtime, principal, id, query }) {
      const { zone, times } = await runtime.queries.occurrences(principal, id, query.count);
      return { timezone: zone, items: times.map(formatInstant) };
    },
  }),
];
