import { EssError, messageOf, UnavailableError, ValidationError } from '../base/errors.js';
import { didYouMean } from '../base/text.js';
import { auditRefusal } from '../http/refusals.js';
import type { Runtime } from '../runtime/runtime.js';
import type { Settings } from '../settings/schema.js';
import { headerRequired, invalidHeader } from '../ws/addressing-faults.js';
import { isRemote, type EndpointReference } from '../ws/addressing.js';
import type { AllowedHosts } from '../ws/allowed-hosts.js';
import { describeElement, type Envelope } from '../ws/envelope.js';
import { children, type Element } from '../xml/element.js';
import { isOperation, OPERATION_NAMES, type OperationName } from './contract/operations.js';
import { SCHEDULER } from './contract/types.js';
import { essContract } from './contract/wsdl.js';
import { faultAnswer, OperationFailure, type Answer, type Call, type Service } from './endpoint.js';
import { toFault } from './faults.js';
import { operations } from './operations.js';
import { destinationOf, dialectOf } from './replies.js';
import { responseIn, startSoapServer } from './soap-server.js';

/** It is stored until the answer has been delivered. */
const LONGEST_MESSAGE_ID = 8000;

/** ESSWebService: finds the operation, runs it, and sends its answer where the addressing headers say. */
export async function essWebService(
  runtime: Runtime,
  allowedHosts: AllowedHosts,
  { timeZone, security }: Settings,
): Promise<Service> {
  const serve = await startSoapServer(essContract(), operations(runtime, timeZone));

  const deliver = async (
    call: Call,
    answer: Answer,
    to: EndpointReference | undefined,
  ): Promise<Answer | undefined> => {
    if (!to || to.address === 'anonymous') return answer;
    if (isRemote(to)) await runtime.subscriptions.post(destinationOf(call, to), JSON.stringify(answer));
    return undefined;
  };

  const perform = async (call: Call, name: OperationName, element: Element): ReturnType<Service> => {
    const { replyTo, faultTo = replyTo } = call.addressing ?? {};
    let response;
    try {
      response = await serve(name, element, call);
    } catch (error) {
      // A subscriber hears of its mistake at once, or it would wait for ever. So does anyone while the outbox is away.
      const atOnce =
        name === 'getCompletionStatus' || !(error instanceof EssError) || error instanceof UnavailableError;
      if (atOnce || !faultTo || faultTo.address === 'anonymous') throw error;
      auditRefusal(runtime.audit, error, call.principal, name);
      return deliver(call, faultAnswer(call.envelope.version, toFault(error, name)), faultTo);
    }
    if (response === undefined || call.isPlain) return response;
    return deliver(call, { action: name, body: responseIn(response) }, replyTo);
  };

  return async (inbound) => {
    let name = operationIn(inbound.envelope);
    try {
      const call = await inbound.admit(security.policy);
      const [element, second] = children(call.envelope.body);
      name = operationIn(call.envelope);
      if (!element || !name) throw noSuchOperation(element);
      if (second)
        throw new ValidationError(`The Body holds one operation, but this one also has ${describeElement(second)}.`);
      checkActions(call, name);
      if (isRemote(call.addressing?.replyTo) || isRemote(call.addressing?.faultTo))
        await checkReturnAddresses(call, allowedHosts);
      return await perform(call, name, element);
    } catch (error) {
      throw name ? new OperationFailure(name, error) : error;
    }
  };
}

function operationIn({ body }: Envelope): OperationName | undefined {
  const [element] = children(body);
  return element?.uri === SCHEDULER && isOperation(element.local) ? element.local : undefined;
}

function noSuchOperation(element: Element | undefined): ValidationError {
  if (!element) return new ValidationError('The Body is empty. It must hold an operation, such as submitRequest.');
  const mend = isOperation(element.local)
    ? ` Its namespace must be ${SCHEDULER}.`
    : didYouMean(element.local, OPERATION_NAMES);
  return new ValidationError(`ESSWebService has no operation ${describeElement(element)}.${mend}`);
}

/** Clients put almost anything in an action, so the body decides. Only one that names another operation is refused. */
function checkActions(call: Call, name: OperationName): void {
  for (const action of [call.addressing?.action, call.soapAction]) {
    const named = action?.split(/[/:#]/).at(-1) ?? '';
    if (named !== name && isOperation(named)) {
      throw invalidHeader(
        dialectOf(call),
        'ActionMismatch',
        'Action',
        `The action names ${named}, but the Body holds ${name}.`,
      );
    }
  }
}

async function checkReturnAddresses(call: Call, allowedHosts: AllowedHosts): Promise<void> {
  const { messageId, replyTo, faultTo } = call.addressing ?? {};
  if (!messageId)
    throw headerRequired(
      dialectOf(call),
      'MessageID',
      'A call that is answered at another address needs a wsa:MessageID.',
    );
  if (messageId.length > LONGEST_MESSAGE_ID) {
    const message = `The wsa:MessageID of a call that is answered at another address has at most ${LONGEST_MESSAGE_ID} characters.`;
    throw invalidHeader(dialectOf(call), undefined, 'MessageID', message);
  }
  for (const [header, reference] of [
    ['ReplyTo', replyTo],
    ['FaultTo', faultTo],
  ] as const) {
    if (!isRemote(reference)) continue;
    await allowedHosts.check(reference.address, call.caller).catch((error: unknown) => {
      throw invalidHeader(dialectOf(call), 'InvalidAddress', header, `wsa:${header} is refused. ${messageOf(error)}`);
    });
  }
}
