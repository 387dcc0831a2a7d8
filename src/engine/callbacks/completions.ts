import { randomUUID } from 'node:crypto';
import type { Request } from '../../model/request.js';
import type { State } from '../../model/states.js';
import { withoutHandle } from '../../model/visibility.js';
import { insertCallback, oweCallbacks, type NewCallback } from '../../store/callbacks.js';
import { hasJustEnded, type Transition } from '../commit/transaction.js';
import type { Reaction } from '../core.js';

/** What a subscriber is told. It is copied into the outbox, so that it can be sent after the request is purged. */
export interface Completion {
  requestId: number;
  state: State;
  message: string;
  ecid?: string;
  traceparent?: string;
  tracestate?: string;
}

/** Where a message goes. The engine passes `route` to the channel's courier unread. */
export interface Destination {
  channel: string;
  address: string;
  route: string;
}

export const LISTENER_CHANNEL = 'listener';
/** For the listeners of lightweight jobs. */
export const LIGHT_LISTENER_CHANNEL = 'light-listener';

export function completionOf({ id, state, message, ecid, traceparent, tracestate }: Request): Completion {
  return {
    requestId: id,
    state,
    message: message ?? `Request ${id} ended as ${state}.`,
    ecid: ecid ?? undefined,
    traceparent: traceparent ?? undefined,
    tracestate: tracestate ?? undefined,
  };
}

export function callbackTo(destination: Destination, fields: Partial<NewCallback>): NewCallback {
  const host = URL.canParse(destination.address) ? new URL(destination.address).host : destination.address;
  return {
    ...destination,
    host,
    messageId: `urn:uuid:${randomUUID()}`,
    requestId: null,
    identity: null,
    payload: null,
    ...fields,
  };
}

/** A stored route or payload, or nothing if it is damaged. */
export function objectIn(json: string | null): Record<string, unknown> | undefined {
  try {
    const value: unknown = JSON.parse(json ?? '');
    return typeof value === 'object' && value !== null ? (value as Record<string, unknown>) : undefined;
  } catch {
    return undefined;
  }
}

export function owesCallbacks(transition: Transition): boolean {
  return hasJustEnded(transition) && (transition.after.subscribed || Boolean(transition.after.policy.listener));
}

/** A final state and the callbacks that it owes commit together. */
export const oweCompletions: Reaction = async (_core, { sql, now }, transitions) => {
  for (const { after } of transitions.filter(owesCallbacks)) {
    const payload = JSON.stringify(completionOf(after));
    if (after.subscribed) await oweCallbacks(sql, after.id, payload, now);
    if (after.policy.listener) {
      const listener = {
        channel: after.policy.lightweight ? LIGHT_LISTENER_CHANNEL : LISTENER_CHANNEL,
        address: after.definition,
        route: JSON.stringify(withoutHandle(after)),
      };
      await insertCallback(sql, callbackTo(listener, { requestId: after.id, payload }), now);
    }
  }
};
