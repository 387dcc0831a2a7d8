import type { CallbackSecurity } from '../../access/callback-routes.js';
import { SECOND, systemClock } from '../../base/clock.js';
import { ValidationError } from '../../base/errors.js';
import { traceHeaders } from '../../model/trace.js';
import { parseHttpUrl, type AllowedHosts } from '../../ws/allowed-hosts.js';
import type { HttpClient } from '../../ws/http-client.js';
import { transportFor } from '../../ws/security/client.js';
import { httpFailure, isSuccess } from '../../ws/soap-client.js';
import type { BuiltInAction } from './actions.js';

export interface JsonPost {
  address: string;
  body: object;
  headers?: Record<string, string>;
  /** Who asked for it, and from where. They decide which credential it gets and where it may go. */
  user: string;
  caller: string | undefined;
  signal: AbortSignal;
}

export type PostJson = (post: JsonPost) => Promise<void>;

/** Posts to an address that a caller chose, under the same rules as a SOAP callback. */
export function jsonPoster(http: HttpClient, allowedHosts: AllowedHosts, securityFor: CallbackSecurity): PostJson {
  return async ({ address, body, user, caller, signal, ...post }) => {
    const url = parseHttpUrl(address);
    const { headers, certificate } = transportFor({ credential: (await securityFor(url, user)).credential });
    const answer = await http.send({
      ...{ url, signal, certificate },
      addresses: await allowedHosts.addressesFor(url, caller),
      headers: { 'content-type': 'application/json', ...headers, ...post.headers },
      body: JSON.stringify(body),
    });
    if (!isSuccess(answer.status)) throw httpFailure(url, answer);
  };
}

/** Its first argument is the URL. Any others are passed on. */
export function webhookAction(post: PostJson, allowedHosts: AllowedHosts, timeoutSeconds: number): BuiltInAction {
  return {
    check([address]) {
      if (!address) throw new ValidationError('The first argument of the action webhook is its URL.');
      parseHttpUrl(address);
    },
    vet: ([address = ''], caller) => allowedHosts.check(address, caller ?? undefined),
    run({ request }, { arguments: [address = '', ...values], state, message }, stopped) {
      const { id: requestId, definition, description, submitter, caller } = request;
      const late = new AbortController();
      const callOff = systemClock.after(timeoutSeconds * SECOND, () =>
        late.abort(new Error(`No answer in ${timeoutSeconds} s (callbacks.timeoutSeconds).`)),
      );
      const body = { requestId, definition, description, submitter, state, message, arguments: values };
      const headers = traceHeaders(request);
      return post({
        address,
        body,
        headers,
        user: submitter,
        caller: caller ?? undefined,
        signal: AbortSignal.any([stopped, late.signal]),
      }).finally(callOff);
    },
  };
}
