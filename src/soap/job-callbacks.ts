import type { Runtime } from '../engine/runtime/runtime.js';
import { readReply, REPLY_FILE, unstored, type Reply } from '../jobs/web-service/reply.js';
import { NotAllowedError, NotFoundError, ValidationError } from '../model/errors.js';
import { parseExecutionContext } from '../model/execution-context.js';
import { ANONYMOUS } from '../access/roles.js';
import { LoginError } from '../access/login.js';
import { headerRequired, unknownRelatesTo } from '../ws/addressing-faults.js';
import { WSA_2005 } from '../ws/namespaces.js';
import type { Inbound, Service } from './endpoint.js';

export const JOB_CALLBACK_PATH = '/ess-async/essasynccallback';

/** Takes the replies of asynchronous jobs. Any payload will do: RelatesTo names the attempt, and is the caller's proof. */
export function jobCallbacks({ reports }: Runtime): Service {
  return async (inbound) => {
    const { envelope, addressing, soapAction } = inbound;
    const dialect = addressing ?? { version: envelope.version, namespace: WSA_2005 };
    if (!addressing?.relatesTo.length) {
      throw headerRequired(
        dialect,
        'RelatesTo',
        'A reply needs a wsa:RelatesTo with the MessageID of the call that it answers.',
      );
    }
    const context = addressing.relatesTo.find(parseExecutionContext) ?? '';
    try {
      const { system } = await reports.parameters(context);
      await checkLogin(inbound, system.text('SYS_EXT_callbackUsers'));
      await deliver(reports, context, readReply(envelope, soapAction));
      return undefined;
    } catch (error) {
      if (!(error instanceof NotFoundError)) throw error;
      const message = 'wsa:RelatesTo names no current call of any request. It must repeat the MessageID of the call.';
      throw unknownRelatesTo(dialect, message);
    }
  };
}

async function deliver(reports: Runtime['reports'], context: string, reply: Reply): Promise<void> {
  if (reply.status === 'UPDATE' || reply.payload === '') return reports.report(context, reply);
  try {
    await reports.report(context, reply, { name: REPLY_FILE, content: Buffer.from(reply.payload) });
  } catch (error) {
    // It is over the limit on output. A fault would leave the request waiting for a reply that can never fit.
    if (!(error instanceof ValidationError)) throw error;
    await reports.report(context, unstored(reply, error));
  }
}

/** Unless the definition lists users a login is not looked at, since a partner may send one that is meant for Oracle. */
async function checkLogin(inbound: Inbound, listed: string | undefined): Promise<void> {
  if (listed === undefined) return;
  const { name } = await inbound.authenticate();
  if (name === ANONYMOUS) throw new LoginError('A reply to this job needs a login.');
  const users = listed.split(/[\s,]+/);
  if (!users.includes('*') && !users.includes(name)) {
    throw new NotAllowedError(`User ${name} may not reply to this job: see its SYS_EXT_callbackUsers.`);
  }
}
