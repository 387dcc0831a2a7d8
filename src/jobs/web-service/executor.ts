import type { Executor, Run } from '../../engine/executor.js';
import { messageOf } from '../../model/errors.js';
import type { JobParameters } from '../../model/job-parameters.js';
import type { Outcome } from '../../model/outcome.js';
import { CallError } from '../../ws/http-client.js';
import { RefusedError } from '../../ws/soap-client.js';
import type { JobCaller } from './caller.js';
import { checkWebServiceJob } from './check.js';
import { messageFrom } from './message.js';
import { REPLY_FILE, type Reply } from './reply.js';
import { urlOf } from './url.js';

const NO_CANCEL = 'its definition has no SYS_EXT_wsCancelMessage, so the service cannot be told to stop';

function hasCancel(parameters: JobParameters): boolean {
  return Boolean(parameters.written('SYS_EXT_wsCancelMessage')?.trim());
}

/**
 * With `replyTo`, the address at which this server takes replies, the job is asynchronous. The other two types need not
 * be told apart: each ends with the HTTP response, which for a one-way operation is empty.
 */
export function webServiceExecutor(caller: JobCaller, replyTo?: string): Executor {
  return {
    check: (_job, parameters, warn) => checkWebServiceJob(parameters, warn),

    accept(parameters) {
      for (const kind of ['Endpoint', 'Wsdl'] as const) urlOf(parameters, kind);
      messageFrom(parameters, 'SYS_EXT_invokeMessage');
      if (hasCancel(parameters)) messageFrom(parameters, 'SYS_EXT_wsCancelMessage');
      return {
        outlivesNode: true,
        // Any of the three may start work that reports through setAsyncRequestStatus.
        detached: replyTo !== undefined || parameters.system.flag('SYS_EXT_detached'),
        uncancellable: hasCancel(parameters) ? undefined : NO_CANCEL,
      };
    },

    execute: (run) => invoke(caller, run, replyTo),

    async cancel(run) {
      const abort = new AbortController();
      const endWatch = run.onStop(() => abort.abort(new Error('The call was given up.')));
      return sendCancel(caller, run, abort).finally(endWatch);
    },
  };
}

async function invoke(caller: JobCaller, run: Run, replyTo: string | undefined): Promise<Outcome> {
  const [abort, abortCancel] = [new AbortController(), new AbortController()];
  let sent = false;
  let confirmation: Outcome | undefined;
  const giveUp = (): void => abort.abort(new Error(`The call was given up (${run.stopReason}).`));
  const endWatch = run.onStop((reason) => {
    if (!sent || reason === 'shutdown' || reason === 'lease') return giveUp();
    // A detached job is told once it has started. Any other is told now, while its call goes on.
    if (run.request.policy.detached) return reason === 'timeout' ? giveUp() : undefined;
    void sendCancel(caller, run, abortCancel).then((outcome) => (confirmation = outcome) && giveUp());
    if (reason === 'timeout') giveUp();
  });
  try {
    return await outcomeOf(run, await caller.invoke(run, abort, replyTo, () => (sent = true)));
  } catch (error) {
    if (confirmation) return confirmation;
    const arrived = error instanceof CallError && error.mayHaveArrived;
    return run.stopReason === 'cancel' && !arrived ? { status: 'CANCEL' } : failureOf(run, error);
  } finally {
    endWatch();
    if (run.stopReason !== 'timeout') abortCancel.abort(new Error('The job has ended.'));
  }
}

async function outcomeOf(run: Run, reply: Reply | undefined): Promise<Outcome> {
  const { status = 'SUCCESS', message, detail, payload } = reply ?? {};
  const outcome: Outcome = status === 'UPDATE' ? { status: 'SUCCESS' } : { status, message, detail };
  if (!payload) return outcome;
  // The real reply of a detached job is the one that comes later, and it may be here already.
  if (run.request.policy.detached && outcome.status === 'SUCCESS') {
    run.log(`The service acknowledged the call: ${payload}\n`);
    return outcome;
  }
  try {
    await run.output(REPLY_FILE, [Buffer.from(payload)]);
    return outcome;
  } catch (error) {
    // The service has done its work, so this must not become a retry.
    const warning = { status: 'WARNING', message: `The reply was not stored: ${messageOf(error)}` } as const;
    return outcome.status === 'SUCCESS' ? warning : outcome;
  }
}

function failureOf({ request }: Run, error: unknown): Outcome {
  const message = messageOf(error);
  if (error instanceof RefusedError) return { status: 'ERROR', message, detail: error.detail };
  if (!(error instanceof CallError) || !error.mayHaveArrived || request.policy.restartable) {
    return { status: 'ERROR', message };
  }
  return { status: 'ERROR_MANUAL_RECOVERY', message: `${message} The service may have acted on the call.` };
}

/** Resolves with an outcome only if the cancel operation's own reply says that the job is cancelled. */
async function sendCancel(caller: JobCaller, run: Run, abort: AbortController): Promise<Outcome | undefined> {
  if (!hasCancel(run.parameters)) return undefined;
  const failed = (reason = ''): undefined => {
    run.log(`The service could not be told to stop: ${reason} Cancel the request again to try once more.\n`);
    return undefined;
  };
  try {
    const reply = await caller.cancel(run, abort);
    if (reply?.status === 'ERROR') return failed(reply.message);
    return reply?.status === 'CANCEL' ? { status: 'CANCEL', message: reply.message } : undefined;
  } catch (error) {
    return abort.signal.aborted && run.stopReason ? undefined : failed(messageOf(error));
  }
}
