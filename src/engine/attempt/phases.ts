import { messageOf } from '../../base/errors.js';
import { afterEvent, afterStop, detach, disown } from '../../model/lifecycle/detached.js';
import { afterPostProcess, afterPreProcess } from '../../model/lifecycle/handlers.js';
import { withProgress } from '../../model/lifecycle/move.js';
import { interrupt, rescue } from '../../model/lifecycle/recovery.js';
import { hasPostProcessHandler, settle, timedOut } from '../../model/lifecycle/settle.js';
import type { Outcome, Verdict } from '../../model/outcome.js';
import { actionsIn, outcomesOf } from '../../model/parameters/submit-helpers.js';
import type { Change } from '../../model/request.js';
import type { Core } from '../core.js';
import type { Actions, Executor, Handlers } from '../executor.js';
import { executorOf } from '../job-of.js';
import type { NodeRun } from './node-run.js';

// What a worker does with a request that it has claimed. Each step returns the change that ends it.

interface PhaseContext {
  run: NodeRun;
  executor: Executor;
  handlers: Handlers;
}

export async function performPhase(core: Core, handlers: Handlers, run: NodeRun): Promise<Change> {
  const { phase, policy, startedAt } = run.request;
  // A follow-up gets the time limit afresh: it has been spent if the follow-up is there to stop the job.
  const spent = phase === 'ExecuteAsyncWait' || phase === 'PostProcessStart' ? 0 : core.clock.now() - (startedAt ?? 0);
  const callOff = policy.maxRunTime
    ? core.clock.after(policy.maxRunTime - spent, () => run.stop('timeout'))
    : undefined;
  try {
    const step = { run, handlers, executor: executorOf(core.executors, await run.load()) };
    if (phase === 'PostProcessStart') return await postProcess(run, handlers, core.actions);
    return await (phase === 'ExecuteAsyncWait' ? followUp(step) : attempt(step));
  } catch (error) {
    return fail(run, messageOf(error));
  } finally {
    callOff?.();
  }
}

async function attempt(step: PhaseContext): Promise<Change> {
  const { run, executor } = step;
  const { detached, preProcess } = run.request.policy;
  // The job is under way on its agent, so it is neither prepared again nor ended here by an order to stop.
  if (run.request.progress?.reattached) return afterExecute(run, await executor.execute(run));
  const hooks = (await executor.hooks?.(run)) ?? {};
  const listens = Boolean(detached && hooks.onEvent);
  // Stored before the job can hand out its execution context, so that every report finds it there.
  if (listens || hooks.postProcess)
    await run.commit((request) => withProgress(request, { listens, postProcess: hooks.postProcess }));
  if (preProcess || hooks.preProcess) {
    const verdict = await callHandler(run, step.handlers, 'preProcess');
    if (verdict.status === 'WARN') run.log(`Pre-processing warns: ${verdict.message ?? ''}\n`);
    const change: Change = (request, now) => afterPreProcess(request, verdict, now);
    if (run.stopReason) return stoppedEarly(run);
    if (verdict.status !== 'PROCEED' && verdict.status !== 'WARN') return change;
    if ((await run.commit(change))?.state !== 'RUNNING') return () => undefined;
  }
  if (run.stopReason || !run.hasLease) return stoppedEarly(run);
  return afterExecute(run, await executor.execute(run));
}

/** The job itself never began. */
function stoppedEarly(run: NodeRun): Change {
  if (run.stopReason === 'timeout') return (request, now) => settle(request, timedOut(request), now);
  return (request, now) => interrupt(request, 'The server stopped before the job began.', now);
}

function afterExecute(run: NodeRun, outcome: Outcome): Change {
  const unknown = outcome.status === 'ERROR_MANUAL_RECOVERY';
  const { reattaches } = run.request.policy;
  if (reattaches && unknown && !outcome.interrupted && run.wasStoppedFor('shutdown')) return rescue;
  // A shutdown does not stop a job on an agent, so its outcome is its own.
  const stopReason = reattaches && run.stopReason === 'shutdown' ? undefined : run.stopReason;
  return (request, now) => {
    const { detached, restartable } = request.policy;
    if (detached && outcome.status === 'SUCCESS') return detach(request, now);
    // A job that was told to stop may return as if all were well, so here its own word does not count.
    if (stopReason === 'timeout')
      return settle(request, unknown ? { ...outcome, errorType: 'TIMEOUT' } : timedOut(request), now);
    if (stopReason === 'shutdown') {
      if (detached || (unknown && !restartable)) return rescue(request, now);
      return interrupt(request, 'The job was stopped because the server shut down.', now);
    }
    if (outcome.interrupted && (!unknown || (restartable && request.state === 'RUNNING')))
      return interrupt(request, outcome.message ?? '', now);
    const settled = settle(request, outcome, now);
    return unknown ? disown(settled) : settled;
  };
}

/** Reports come first: a job that has ended need not be told to stop. */
async function followUp({ run, executor }: PhaseContext): Promise<Change> {
  const { inbox = [], stop } = run.request.progress ?? {};
  const [report] = inbox;
  if (report) {
    const outcome = await executor.onEvent?.(run, report);
    return run.stopReason === 'shutdown' ? rescue : (request, now) => afterEvent(request, outcome, now);
  }
  const confirmation = await executor.cancel?.(run).catch((error: unknown) => {
    run.log(`The job could not be told to stop: ${messageOf(error)}\n`);
    return undefined;
  });
  if (run.stopReason === 'shutdown') return rescue;
  return (request, now) => afterStop(request, stop === 'timeout' ? timedOut(request) : confirmation, now);
}

function fail(run: NodeRun, message: string): Change {
  const outcome = { status: 'ERROR', message } as const;
  if (run.request.progress?.reattached && run.request.phase === 'ExecuteInitiate')
    return (request, now) =>
      disown(
        settle(
          request,
          { status: 'ERROR_MANUAL_RECOVERY', message: `The job on the agent cannot be followed: ${message}` },
          now,
        ),
      );
  if (run.request.phase === 'PostProcessStart')
    return (request, now) => afterPostProcess(request, { status: 'SYSTEM_ERROR', message }, now);
  if (run.request.phase === 'ExecuteAsyncWait') return (request, now) => afterEvent(request, outcome, now);
  return run.stopReason ? stoppedEarly(run) : (request, now) => settle(request, outcome, now);
}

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
