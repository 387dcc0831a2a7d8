import { messageOf } from '../model/errors.js';
import { afterPostProcess } from '../model/lifecycle/handlers.js';
import { rescue } from '../model/lifecycle/recovery.js';
import { hasPostProcessHandler } from '../model/lifecycle/settle.js';
import type { Outcome, Verdict } from '../model/outcome.js';
import type { Change } from '../model/request.js';
import { actionsIn, outcomesOf } from '../model/submit-helpers.js';
import type { Actions, Handlers } from './executor.js';
import type { NodeRun } from './node-run.js';

export async function callHandler(
  run: NodeRun,
  handlers: Handlers,
  hook: 'preProcess' | 'postProcess',
): Promise<Verdict> {
  try {
    const { system } = run.parameters;
    return await handlers.handle(run, hook, system.text(`SYS_${hook}`) ?? system.text('SYS_className') ?? '');
  } catch (error) {
    return { status: 'SYSTEM_ERROR', message: messageOf(error) };
  }
}

/** Runs the handler, then the actions in their order. Each is committed when done, so a crash repeats one at most. */
export async function postProcess(run: NodeRun, handlers: Handlers, actions: Actions): Promise<Change> {
  const { progress } = run.request;
  const outcome = (progress?.jobOutcome ?? progress?.outcome) as Outcome;
  const { parameters } = run;
  const wanted = actionsIn(parameters.names(), (name) => parameters.value(name)).filter((action) =>
    outcomesOf(action).includes(outcome.status),
  );
  const steps = [
    ...(hasPostProcessHandler(run.request, outcome.status) ? [() => callHandler(run, handlers, 'postProcess')] : []),
    ...wanted.map(
      (action) => (): Promise<Verdict> =>
        actions.run(run, action, outcome).then(
          () => ({ status: 'PROCEED' }),
          (error: unknown) => ({
            status: 'SYSTEM_ERROR',
            message: `The action ${action.name} failed: ${messageOf(error)}`,
          }),
        ),
    ),
  ].slice(progress?.postProcessed ?? 0);
  for (const [index, step] of steps.entries()) {
    const verdict = await step();
    if (run.stopReason === 'shutdown' || run.stopReason === 'lease') return rescue;
    if (verdict.status === 'SYSTEM_ERROR') run.log(`${verdict.message}\n`);
    const isLast = index === steps.length - 1;
    const change: Change = (request, now) => afterPostProcess(request, verdict, now, isLast);
    if (isLast || verdict.status === 'DELAY') return change;
    // Counted, so that a commit which is repeated after an outage does not pass over a step.
    const done = run.request.progress?.postProcessed;
    await run.commit((request, now) => (request.progress?.postProcessed === done ? change(request, now) : request));
  }
  return (request, now) => afterPostProcess(request, { status: 'PROCEED' }, now);
}
