import type { CallbackSecurity } from '../access/callback-routes.js';
import type { Completion, Destination } from '../engine/callbacks/completions.js';
import type { Courier } from '../engine/callbacks/delivery.js';
import { faultAction, headerRequired, invalidHeader, type Dialect } from '../ws/addressing-faults.js';
import { addressingHeaders, isRemote, type EndpointReference } from '../ws/addressing.js';
import type { AllowedHosts } from '../ws/allowed-hosts.js';
import { CallError } from '../ws/http-client.js';
import { WSA_2005 } from '../ws/namespaces.js';
import { isSuccess, type SoapClient } from '../ws/soap-client.js';
import { tag, textTag } from '../xml/write.js';
import { COMPLETION_ACTION } from './contract/operations.js';
import { SCHEDULER } from './contract/types.js';
import type { Answer, Call } from './endpoint.js';

// Messages that go to a caller on a new connection: onJobCompletion, and answers to a ReplyTo or a FaultTo.

export const SOAP_CHANNEL = 'soap';

/** Stored with each callback, so a field can be added but never renamed. */
interface StoredRoute extends Dialect {
  relatesTo?: string;
  headers: string[];
  caller?: string;
  user: string;
  /** The certificate that the caller signed with. */
  signer?: string;
}

export function dialectOf({ envelope, addressing }: Call): Dialect {
  return { version: envelope.version, namespace: addressing?.namespace ?? WSA_2005 };
}

export function destinationOf(call: Call, { address, headers }: EndpointReference): Destination {
  const route: StoredRoute = {
    ...dialectOf(call),
    relatesTo: call.addressing?.messageId,
    headers,
    caller: call.caller,
    user: call.principal.name,
    signer: call.signer,
  };
  return { channel: SOAP_CHANNEL, address, route: JSON.stringify(route) };
}

export function subscriptionOf(call: Call): { destination: Destination; correlation: string } {
  const { messageId, replyTo } = call.addressing ?? {};
  const dialect = dialectOf(call);
  if (!replyTo)
    throw headerRequired(
      dialect,
      'ReplyTo',
      'getCompletionStatus needs the headers wsa:ReplyTo, with the address to call back, and wsa:MessageID.',
    );
  if (!messageId)
    throw headerRequired(
      dialect,
      'MessageID',
      'getCompletionStatus needs a wsa:MessageID, which the callback will relate to.',
    );
  if (!isRemote(replyTo)) {
    const message = `getCompletionStatus is answered by a callback, so its wsa:ReplyTo needs a real address, not ${replyTo.address}.`;
    throw invalidHeader(dialect, 'OnlyNonAnonymousAddressSupported', 'ReplyTo', message);
  }
  // Reference parameters are part of ReplyTo: a client with one fixed MessageID tells its subscriptions apart by them.
  return { destination: destinationOf(call, replyTo), correlation: JSON.stringify([messageId, replyTo.headers]) };
}

function onJobCompletion({ requestId, state, message }: Completion): Answer {
  const content = [textTag('requestId', String(requestId)), textTag('state', state), textTag('resultMessage', message)];
  return { action: COMPLETION_ACTION, body: tag('sch:onJobCompletion', { 'xmlns:sch': SCHEDULER }, content) };
}

export function soapCourier(client: SoapClient, allowedHosts: AllowedHosts, securityFor: CallbackSecurity): Courier {
  return async ({ address, route, messageId, payload }, signal) => {
    const { version, namespace, relatesTo, headers, caller, user, signer } = JSON.parse(route) as StoredRoute;
    const content = JSON.parse(payload ?? '') as Completion | Answer;
    const answer = 'body' in content ? content : onJobCompletion(content);
    const action = answer.action ?? faultAction(namespace);
    const addressed = addressingHeaders({ namespace, to: { address, headers }, action, messageId, relatesTo });
    const url = new URL(address);
    const { status, retryAfter } = await client.send({
      url,
      addresses: await allowedHosts.addressesFor(url, caller),
      security: await securityFor(url, user, signer),
      version,
      soapAction: action,
      trace: 'body' in content ? undefined : content,
      headers: [...addressed, ...(answer.headers ?? [])],
      body: answer.body,
      signal,
    });
    if (!isSuccess(status)) throw new CallError(`The receiver answered with HTTP ${status}.`, true, retryAfter);
  };
}
