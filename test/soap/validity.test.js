import { beforeAll, describe, expect, test } from 'vitest';
import { describeReference } from '../interop/reference.js';
import { payloadOf, validatorOf } from '../interop/schema.js';
import { readContract } from '../interop/wsdl.js';
import { createHome, moduleJob, processJob } from '../support/home.js';
import { startReceiver } from '../support/receiver.js';
import { definitionFile, recurrence, seriesCall } from '../support/schedules.js';
import { serve } from '../support/server.js';
import { envelope, operation, replyTo, requestParameters, SOAP_11, SOAP_12, submission } from '../support/soap.js';

// One conversation draws every kind of answer from the server. The tests then validate all that it said.

const FILES = {
  ...definitionFile('schedule', 'Daily', recurrence('FREQ=DAILY')),
  ...definitionFile('trigger', 'Placed', '<event name="placed"/>'),
  ...processJob('Quiet', '/bin/sh -c "exit 0"', { fromDefinition: 'yes' }),
  ...moduleJob('Throws', String.raw`export function execute() { throw new Error('<a> & \0 \x1b \ud800 \uffff ]]>'); }`),
  ...moduleJob('Detached', `export const execute = (c) => c.setParameter('context', c.executionContext);`, {
    SYS_EXT_detached: true,
  }),
};
const CONTROLS = ['holdRequest', 'releaseRequest', 'cancelRequest', 'deleteRequest', 'purgeRequest'];
const READS = ['getRequestState', 'getRequestDetail'];
const LATER = { start: '2999-01-01T00:00:00Z' };
const MARKUP = '<![CDATA[ <a b="c"> & é 😀 ]]>';
const PARAMETERS = {
  text: MARKUP,
  empty: '',
  count: { type: 'INTEGER', value: 7 },
  big: { type: 'LONG', value: '9223372036854775807' },
  flag: { type: 'BOOLEAN', value: true },
  due: { type: 'DATETIME', value: '2030-01-01T00:00:00Z' },
  SYS_requestExpiration: { type: 'INTEGER', value: 60 },
};
const TRACKING = ['ecid', 'FlowId']
  .map((name) => `<t:tracking.${name} xmlns:t="http://xmlns.oracle.com/sca/tracking/1.0">7</t:tracking.${name}>`)
  .join('');

/** Each is `{ operation, name, element }`, where `name` is that of the element. */
const messages = [];
let server, receiver;

function keep(operation, xml) {
  const element = payloadOf(xml);
  if (!element) throw new Error(`${operation} gave neither a response nor a declared fault: ${xml}`);
  messages.push({ operation, name: element.name, element });
}

async function call(name, fields, { client = server.client, headers, soap = SOAP_11 } = {}) {
  const { text, body } = await client.post(envelope(operation(name, fields), headers, { soap }));
  keep(name, text);
  return body[`${name}Response`];
}

const submit = async (fields, options) => (await call('submitRequest', fields, options)).requestId;

async function readAll(requestId) {
  for (const name of READS) for (const soap of [SOAP_11, SOAP_12]) await call(name, { requestId }, { soap });
}

async function awaitEnd(requestId) {
  await server.client.subscribe(requestId, receiver.url);
  keep('onJobCompletion', (await receiver.next()).xml);
  await readAll(requestId);
}

async function runJobs() {
  const headers = replyTo('http://www.w3.org/2005/08/addressing/anonymous', 'urn:test:tracked', TRACKING);
  await awaitEnd(await submit(submission('Quiet', PARAMETERS, { description: MARKUP }), { headers }));
  await awaitEnd(await submit({ jobDefinitionId: { name: 'Throws', packageName: 'test' } }));
  for (const status of ['SUCCESS', 'WARNING', 'ERROR', 'BIZ_ERROR', 'CANCEL']) {
    const requestId = await submit(submission('Detached'));
    const requestExecutionContext = (await server.client.until(requestId, 'ExecuteAsyncWait')).parameters.context;
    await readAll(requestId);
    await call('getRequestExecutionContext', { requestExecutionContext });
    await call('checkInCancelling', { requestExecutionContext });
    await call('setAsyncRequestStatus', { requestExecutionContext, status, statusMessage: MARKUP });
    await awaitEnd(requestId);
  }
}

/** Values at the edge of what the schema can say. */
async function submitExtremes() {
  const full = Object.fromEntries(Array.from({ length: 1000 }, (_, index) => [`p${index}`, index]));
  await readAll(await submit(submission('Quiet', full, LATER)));
  for (const requestedStartTime of ['0001-01-01T00:00:00+14:00', '9999-12-31T23:59:59-12:00', '9999-12-31T23:59:59Z']) {
    const expiring = { SYS_requestExpiration: { type: 'INTEGER', value: 100_000_000 } };
    await readAll(await submit({ ...submission('Quiet', expiring), requestedStartTime }));
  }
  await call('setSubmitArgs', { requestParameters: requestParameters(full), arguments: 'one too many' });
}

async function controlRequests(viewer) {
  const requestId = await submit(submission('Quiet', {}, LATER));
  for (const name of CONTROLS) await call(name, { requestId }, { client: viewer });
  for (const name of ['releaseRequest', 'deleteRequest', 'purgeRequest', ...CONTROLS]) {
    await call(name, { requestId });
    await readAll(requestId);
  }
  const { requestId: ended } = await server.client.run('Quiet');
  for (const name of ['holdRequest', 'releaseRequest', 'cancelRequest']) await call(name, { requestId: ended });
  await call('submitRequest', submission('Quiet'), { client: viewer });
}

async function submitSeries(viewer) {
  const times = { ...LATER, end: '3000-01-01T00:00:00Z' };
  for (const when of [{ rule: 'FREQ=DAILY' }, { schedule: 'Daily', trigger: 'Placed' }]) {
    const { requestId } = await call(...seriesCall('Quiet', { ...when, ...times }));
    await readAll(requestId);
    // Its first child.
    await readAll(Number(requestId) + 1);
    await call('cancelRequest', { requestId });
    await awaitEnd(requestId);
    await call(...seriesCall('Missing', when));
    await call(...seriesCall('Quiet', when), { client: viewer });
  }
}

async function buildParameters() {
  const given = { requestParameters: requestParameters(PARAMETERS) };
  const nlsOptions = { language: 'de', numericCharacters: ',.', territory: 'DE' };
  const action = { actionName: 'Print', actionOrder: 1, arguments: [MARKUP], onError: false, onSuccess: true };
  const step = { arguments: ['a'], NLSOptions: nlsOptions, PPActions: action, stepPath: 'load' };
  await call('setSubmitArgs', {});
  await call('setSubmitArgs', { ...given, arguments: [MARKUP, ''] });
  await call('setStepsArgs', { ...given, stepArgsList: step });
  await call('setNLSOptions', { ...given, nlsOptions });
  await call('addPPActions', { ...given, postProcessActions: [action, action] });
  await call('addPPAction', { ...given, postProcessAction: action, stepPath: 'load' });
}

async function provokeFaults(operations) {
  for (const soap of [SOAP_11, SOAP_12]) {
    for (const { name } of operations) await call(name, { misspelt: '' }, { soap });
    for (const name of [...READS, ...CONTROLS]) await call(name, { requestId: 987654321 }, { soap });
    await call('submitRequest', submission('Missing <&>'), { soap });
    await call('submitRequest', submission('Missing'), { soap });
    const requestExecutionContext = MARKUP;
    await call('getRequestExecutionContext', { requestExecutionContext }, { soap });
    await call('checkInCancelling', { requestExecutionContext }, { soap });
    await call('setAsyncRequestStatus', { requestExecutionContext, status: 'SUCCESS' }, { soap });
  }
}

/** A response and a fault that leave on a new connection. */
async function answerElsewhere() {
  for (const job of ['Quiet', 'Missing']) {
    await server.client.call('submitRequest', submission(job), replyTo(receiver.url, `urn:test:${job}`));
    keep('submitRequest', (await receiver.next()).xml);
  }
}

/** The operations of a WSDL that answer, each with the elements that it may answer with. */
async function operationsOf(wsdl) {
  const { has } = (await readContract(wsdl))['wsdl:portType sch:ESSWebService'];
  return has
    .filter(({ has }) => has.some(({ is }) => is === 'wsdl:output'))
    .map(({ name, has }) => ({
      name,
      answers: [`${name}Response`, ...has.filter(({ is }) => is === 'wsdl:fault').map((fault) => fault.name)],
    }));
}

const served = () => `${server.url}/ess/esswebservice?WSDL`;

beforeAll(async () => {
  [server, receiver] = await Promise.all([serve(createHome(FILES)), startReceiver()]);
  await runJobs();
  await submitExtremes();
  const viewer = await server.addUser('viewer', 'viewer');
  await controlRequests(viewer);
  await submitSeries(viewer);
  await buildParameters();
  await provokeFaults(await operationsOf(served()));
  await answerElsewhere();
});

describe("by essd's schema", () => validity(served));
describeReference("validity by Oracle's schema", (wsdl) => validity(() => wsdl));

function validity(wsdl) {
  let problemsOf, operations;
  beforeAll(async () => {
    problemsOf = await validatorOf(wsdl());
    operations = [...(await operationsOf(wsdl())), { name: 'onJobCompletion', answers: ['onJobCompletion'] }];
  });
  const from = (name) => messages.filter(({ operation }) => operation === name);

  test('each operation gave its response and each fault that it declares, and nothing else', () => {
    const given = operations.map(({ name }) => [name, [...new Set(from(name).map((message) => message.name))].sort()]);
    // No mistake of a caller draws this one, since the operation declares a fault for each.
    const isDrawn = (name, answer) => name !== 'submitInstantRecurringRequest' || answer !== 'RuntimeServiceException';
    const declared = operations.map(({ name, answers }) => [
      name,
      answers.filter((answer) => isDrawn(name, answer)).sort(),
    ]);
    expect(Object.fromEntries(given)).toEqual(Object.fromEntries(declared));
  });

  test('every response, fault and callback is valid', () => {
    const problems = operations
      .flatMap(({ name }) => from(name))
      .flatMap(({ name, element }) => problemsOf(element).map((problem) => `${name}: ${problem}`));
    expect([...new Set(problems)]).toEqual([]);
  });

  test.each([
    ['a child in the wrong namespace', '<sch:state>WAIT</sch:state>', /not expected/],
    ['a state that does not exist', '<state>DONE</state>', /enumeration/],
  ])('the validator notices %s', (_, content, problem) => {
    const xml = envelope(`<sch:getRequestStateResponse>${content}</sch:getRequestStateResponse>`);
    expect(problemsOf(payloadOf(xml)).join()).toMatch(problem);
  });
}
