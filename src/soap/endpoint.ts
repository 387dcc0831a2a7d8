import type { IncomingMessage, OutgoingHttpHeaders, ServerResponse } from 'node:http';
import type { Authenticator, Login } from '../access/login.js';
import type { Principal } from '../access/roles.js';
import { readBody } from '../http/body.js';
import { BASIC_CHALLENGE, basicLogin, type Callers } from '../http/caller.js';
import { SECOND, type Clock } from '../model/clock.js';
import { EssError, UnavailableError } from '../model/errors.js';
import type { Logger } from '../model/logger.js';
import type { Settings } from '../settings/schema.js';
import { faultAction } from '../ws/addressing-faults.js';
import {
  addressingHeaders,
  isAddressingHeader,
  isRemote,
  newMessageId,
  peekAddressing,
  readAddressing,
  type Addressing,
  type EndpointReference,
} from '../ws/addressing.js';
import { typeParameter } from '../ws/content-type.js';
import { checkMustUnderstand, contentTypeOf, readEnvelope, writeEnvelope, type Envelope } from '../ws/envelope.js';
import { writeFault, type SoapFault, type SoapVersion } from '../ws/fault.js';
import { isSecurityHeader, readUsernameToken } from '../ws/security/username-token.js';
import type { OperationName } from './contract/operations.js';
import { statusOf, toFault } from './faults.js';

// The steps that every inbound SOAP message goes through, whichever service it is for.

export interface Inbound {
  envelope: Envelope;
  addressing: Addressing | undefined;
  /** The action that HTTP carried. */
  soapAction: string | undefined;
  /** The caller's address, if it is known. */
  caller: string | undefined;
  authenticate(): Promise<Principal>;
}

/** A message whose sender has logged in. */
export interface Call extends Inbound {
  principal: Principal;
}

/** The content of a reply or a fault, before it is addressed. */
export interface Answer {
  action: string | undefined;
  body: string;
  headers?: string[];
}

/** Resolves with nothing for an empty 202. */
export type Service = (inbound: Inbound) => Promise<Answer | undefined>;

/** Thrown by a service, so that the fault is one that the operation declares. */
export class OperationFailure extends Error {
  constructor(
    readonly operation: OperationName,
    override readonly cause: unknown,
  ) {
    super(operation);
  }
}

export interface Door {
  settings: Settings;
  clock: Clock;
  logger: Logger;
  callers: Callers;
  authenticator: Authenticator;
}

/** What has been learnt about a message so far. A fault uses as much of it as there is. */
interface Exchange {
  version: SoapVersion;
  addressing?: Addressing;
  token?: Login;
}

export function faultAnswer(version: SoapVersion, fault: SoapFault): Answer {
  return { action: fault.fields.action, body: writeFault(version, fault), headers: fault.fields.headers };
}

export function soapEndpoint(
  door: Door,
  service: Service,
): (request: IncomingMessage, response: ServerResponse) => Promise<void> {
  return async (request, response) => {
    const exchange: Exchange = {
      version: request.headers['content-type']?.includes('application/soap+xml') ? '1.2' : '1.1',
    };
    try {
      const answer = await service(await receive(door, request, exchange));
      if (answer) send(response, 200, exchange, answer, exchange.addressing?.replyTo);
      else response.writeHead(202, { 'content-length': 0 }).end();
    } catch (thrown) {
      const [error, operation] = thrown instanceof OperationFailure ? [thrown.cause, thrown.operation] : [thrown];
      if (!(error instanceof EssError)) door.logger.error({ err: error, operation }, 'A SOAP call failed.');
      const status = statusOf(error, exchange.token !== undefined);
      const headers =
        status === 401
          ? { 'www-authenticate': BASIC_CHALLENGE }
          : status === 429 || error instanceof UnavailableError
            ? { 'retry-after': '1' }
            : {};
      const to = exchange.addressing?.faultTo ?? exchange.addressing?.replyTo;
      send(response, status, exchange, faultAnswer(exchange.version, toFault(error, operation)), to, headers);
    }
  };
}

async function receive(
  { settings, clock, callers, authenticator }: Door,
  request: IncomingMessage,
  exchange: Exchange,
): Promise<Inbound> {
  const { limits, security } = settings;
  const caller = callers.addressOf(request);
  const contentType = request.headers['content-type'];
  const authenticate = (): Promise<Principal> =>
    authenticator.authenticate(exchange.token ?? basicLogin(request), caller ?? 'unknown');
  const bytes = await readBody(request, limits.messageBytes);
  // Some clients send no body until they have been challenged.
  if (bytes.length === 0) await authenticate();
  const envelope = readEnvelope({ bytes, contentType }, limits.xmlDepth);
  exchange.version = envelope.version;
  exchange.addressing = peekAddressing(envelope);
  checkMustUnderstand(envelope, (header) => isAddressingHeader(header) || isSecurityHeader(header));
  exchange.addressing &&= readAddressing(envelope, exchange.addressing);
  exchange.token = readUsernameToken(envelope, clock.now() - security.clockSkewSeconds * SECOND);
  const soapAction =
    envelope.version === '1.1' ? request.headers.soapaction?.toString() : typeParameter(contentType, 'action');
  return {
    envelope,
    addressing: exchange.addressing,
    soapAction: soapAction?.replaceAll('"', '').trim(),
    caller,
    authenticate,
  };
}

function send(
  response: ServerResponse,
  status: number,
  { version, addressing }: Exchange,
  answer: Answer,
  to?: EndpointReference,
  extra?: OutgoingHttpHeaders,
): void {
  const addressed = addressing
    ? addressingHeaders({
        namespace: addressing.namespace,
        to: isRemote(to) ? undefined : to,
        action: answer.action ?? faultAction(addressing.namespace),
        messageId: newMessageId(),
        relatesTo: addressing.messageId,
      })
    : [];
  const xml = writeEnvelope({ version, headers: [...addressed, ...(answer.headers ?? [])], body: answer.body });
  response
    .writeHead(status, { 'content-type': contentTypeOf(version), 'content-length': Buffer.byteLength(xml), ...extra })
    .end(xml);
}
