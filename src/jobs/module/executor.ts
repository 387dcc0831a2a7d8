import { messageOf, ValidationError } from '../../base/errors.js';
import { memberNamed, quote } from '../../base/text.js';
import type { Executor, Hooks, JobRun } from '../../engine/executor.js';
import { inPart } from '../../metadata/problems.js';
import { STATUSES, type Outcome } from '../../model/outcome.js';
import { tokensIn } from '../../model/parameters/tokens.js';
import type { Reply } from './call.js';
import { checkModuleName, type ModuleHost } from './host.js';

const NEEDS_NAME = 'A module job needs SYS_className.';

export function moduleExecutor(host: ModuleHost): Executor<JobRun> {
  const exported = new Map<string, Hooks & { cancel: boolean }>();
  const nameOf = (run: JobRun): string => run.parameters.system.text('SYS_className') ?? '';

  const hooks = async (run: JobRun): Promise<Hooks & { cancel: boolean }> => {
    const name = nameOf(run);
    const known = exported.get(name);
    if (known) return known;
    const reply = await host.call(run, name, {});
    if (reply.kind !== 'loaded') throw new Error(`The module ${name} could not be loaded: ${reply.message}`);
    const has = (hook: string): boolean => reply.exports.includes(hook);
    const found = {
      preProcess: has('preProcess'),
      postProcess: has('postProcess'),
      onEvent: has('onEvent'),
      cancel: has('cancel'),
    };
    exported.set(name, found);
    return found;
  };

  return {
    check(_job, parameters, warn) {
      const name = parameters.written('SYS_className');
      inPart('SYS_className', () => {
        if (!name) throw new ValidationError(NEEDS_NAME);
        const tokens = tokensIn(name);
        if (tokens.some(({ source }) => source === 'ESS_REQ'))
          throw new ValidationError('A caller must not choose the module: SYS_className has an ESS_REQ token.');
        if (tokens.length > 0) return;
        checkModuleName(name);
        // Only a warning, so that a definition exported from Oracle loads before its class is ported.
        try {
          host.locate(name);
        } catch (error) {
          warn('SYS_className', messageOf(error));
        }
      });
    },

    accept({ system }) {
      checkModuleName(system.text('SYS_className') ?? '');
      return { detached: system.flag('SYS_EXT_detached'), lightweight: system.flag('SYS_EXT_lightweight') };
    },

    hooks,

    async execute(run) {
      // A detached job's `cancel` is for the work that it started, and is called once `execute` has returned.
      const { detached } = run.request.policy;
      const reply = await host.call(run, nameOf(run), { hook: 'execute', cancels: !detached });
      const gaveUp =
        reply.kind === 'threw' || (reply.kind === 'returned' && !reply.status && reply.heedsStop && !detached);
      return run.stopReason && gaveUp
        ? { status: 'CANCEL' }
        : (outcomeOf(reply) ?? { status: 'SUCCESS', message: reply.kind === 'returned' ? reply.message : undefined });
    },

    async cancel(run) {
      if (!(await hooks(run)).cancel) return undefined;
      const reply = await host.call(run, nameOf(run), { hook: 'cancel' });
      if (reply.kind === 'threw') throw new Error(reply.message);
      return outcomeOf(reply);
    },

    async onEvent(run, { status, message, payload }) {
      const reply = await host.call(run, nameOf(run), { hook: 'onEvent', args: [status, payload ?? message ?? ''] });
      if (reply.kind === 'returned' && memberNamed(reply.status ?? '', ['UPDATE'])) return undefined;
      // The work goes on elsewhere whatever became of this handler, so a retry could run it twice.
      if (reply.kind === 'threw' && status === 'UPDATE') return undefined;
      return outcomeOf(reply) ?? (status === 'UPDATE' ? undefined : { status, message });
    },
  };
}

/** Nothing, if the function named no status. */
function outcomeOf(reply: Reply): Outcome | undefined {
  if (reply.kind === 'threw') return { status: 'ERROR', message: reply.message };
  if (reply.kind === 'loaded' || reply.status === undefined) return undefined;
  const status = memberNamed(reply.status, STATUSES);
  if (status) return { status, message: reply.message };
  return {
    status: 'ERROR',
    message: `The module returned the status ${quote(reply.status)}, which is not one of ${STATUSES.join(', ')}.`,
  };
}
