import { memberNamed, quote } from '../../base/text.js';
import type { Completion } from '../../engine/callbacks/completions.js';
import type { Courier } from '../../engine/callbacks/delivery.js';
import type { Core } from '../../engine/core.js';
import type { Handlers } from '../../engine/executor.js';
import { jobOf, parametersOf } from '../../engine/job-of.js';
import { HANDLER_STATUSES } from '../../model/outcome.js';
import type { Request } from '../../model/request.js';
import type { CompletedRequest } from './api.js';
import type { Services } from './call.js';
import type { ModuleHost } from './host.js';

// The modules that any type of job can have around it: SYS_preProcess, SYS_postProcess and SYS_listener.

export function moduleHandlers(host: ModuleHost): Handlers {
  return {
    async handle(run, hook, module) {
      const reply = await host.call(run, module, { hook, cancels: true });
      if (reply.kind !== 'returned')
        return { status: 'SYSTEM_ERROR', message: reply.kind === 'threw' ? reply.message : undefined };
      const status = memberNamed(reply.status ?? 'PROCEED', HANDLER_STATUSES);
      if (status) return { status, message: reply.message };
      const message = `${module}.${hook} returned ${quote(reply.status ?? '')}, which is not one of ${HANDLER_STATUSES.join(', ')}.`;
      return { status: 'SYSTEM_ERROR', message };
    },
  };
}

/** A listener is called through the outbox, so it hears of every end at least once, and again if it throws. */
export function listenerCourier(host: ModuleHost, core: Core): Courier {
  return async ({ route, payload }, signal) => {
    const request = JSON.parse(route) as Request;
    const parameters = parametersOf(await jobOf(core, request), request, core.environment);
    const { requestId, state, message } = JSON.parse(payload ?? '') as Completion;
    const completed: CompletedRequest = { requestId, state, message, parameters: parameters.values() };
    const url = host.locate(parameters.system.text('SYS_listener') ?? '');
    const refuse = (): Promise<never> => Promise.reject(new Error('The request has ended.'));
    const services: Services = {
      log: (text) => core.logger.info({ requestId: request.id }, text.trimEnd()),
      output: refuse,
      setParameter: refuse,
      submit: refuse,
      subrequests: refuse,
    };
    const running = host.start(
      { url, hook: 'onRequestCompleted', args: [completed] },
      services,
      request.policy.lightweight,
    );
    signal.addEventListener('abort', () => running.force());
    const reply = await running.reply;
    if (reply.kind === 'threw') throw new Error(reply.message);
  };
}
