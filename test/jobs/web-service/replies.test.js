import { beforeAll, describe, expect, test } from 'vitest';
import { createHome, moduleJob } from '../../support/home.js';
import { meetingPlace, MODULE_TOOLS } from '../../support/jobs.js';
import { startReceiver } from '../../support/receiver.js';
import { serve } from '../../support/server.js';
import { envelope, SOAP_12, WSA } from '../../support/soap.js';
import { describePostgres, describeStores } from '../../support/stores.js';
import {
  CALLBACK_PATH,
  callBack,
  CANCELLED_ACTION,
  fault,
  logOf,
  replyOf,
  serviceJob,
} from '../../support/web-service.js';

const WSA_2004 = 'http://schemas.xmlsoap.org/ws/2004/08/addressing';
const VERSIONS = { 2005: WSA, 2004: WSA_2004, 2003: 'http://schemas.xmlsoap.org/ws/2003/03/addressing' };
const PROGRESS = { action: 'urn:essd:progress' };
const OUTPUT_LIMIT = 10_000;

const LISTENS = `${MODULE_TOOLS}
  export const execute = (c) => mark(c, c.executionContext);
  export function onEvent(c, status, payload) {
    mark(c, status + ' ' + payload.replace(/ xmlns:\\w+="[^"]*"/g, ''));
    if (payload.includes('rejected')) return { status: 'BIZ_ERROR', message: 'Not approved.' };
  }`;

const completion = (state) =>
  `<sch:onJobCompletion><requestId>7</requestId><state>${state}</state><resultMessage>So.</resultMessage></sch:onJobCompletion>`;

let service;
beforeAll(async () => {
  service = await startReceiver();
});

function homeWith(settings) {
  const dialects = Object.keys(VERSIONS).map((year) =>
    serviceJob(`In${year}`, 'Async', service.url, { SYS_EXT_wsAddressing: year }),
  );
  return createHome({
    // One worker, and the tests leave requests waiting: none of those may hold it.
    'essd.yaml': { jobs: { workers: 1, lightweightWorkers: 1 }, limits: { outputBytes: OUTPUT_LIMIT }, ...settings },
    ...serviceJob('Async', 'Async', service.url),
    ...serviceJob('Guarded', 'Async', service.url, { SYS_EXT_callbackUsers: 'soa, osb' }),
    ...moduleJob('Listens', LISTENS, { SYS_EXT_detached: true }),
    ...Object.assign({}, ...dialects),
  });
}

async function begin({ client }, name = 'Async', parameters = {}) {
  const id = await client.submit(name, parameters);
  const call = await service.next();
  await client.until(id, 'ExecuteAsyncWait');
  return { id, call };
}

describe('the callback endpoint', () => {
  let server;
  beforeAll(async () => {
    server = await serve(homeWith());
  });

  test.each(Object.entries(VERSIONS))('speaks the addressing of %s', async (year, wsa) => {
    const { id, call } = await begin(server, `In${year}`);
    const reference = { Address: server.url + CALLBACK_PATH };
    expect(call.header).toMatchObject({ ReplyTo: reference, FaultTo: reference, Action: 'work' });
    expect(call.xml).toContain(`MessageID xmlns:wsa="${wsa}"`);
    expect((await callBack(server, call, '<done/>', { wsa })).status).toBe(202);
    expect(await server.client.state(id)).toBe('SUCCEEDED');
  });

  test.each([
    ['any payload', '<x:y xmlns:x="urn:x">1</x:y>', { action: 'urn:anything' }, 'SUCCEEDED'],
    ['an empty body', '', {}, 'SUCCEEDED'],
    ['SOAP 1.2', '<done/>', { soap: SOAP_12 }, 'SUCCEEDED'],
    ['a login that is meant for Oracle', '<done/>', { login: { user: 'weblogic', password: 'x' } }, 'SUCCEEDED'],
    ['the cancelled action', '<done/>', { action: CANCELLED_ACTION }, 'CANCELLED'],
    ['the fault action of 2004', '<done/>', { action: `${WSA_2004}/fault` }, 'ERROR'],
    ['the fault action of 2005', '<done/>', { action: `${WSA}/fault` }, 'ERROR'],
    [
      "Oracle's fault action",
      '<done/>',
      { action: 'http://xmlns.oracle.com/oracleas/schema/oracle-fault-11_0/Fault' },
      'ERROR',
    ],
    ['the cancelled marker', '<done><result>wsOperationCancelled</result></done>', {}, 'CANCELLED'],
    ['the fault marker', '<done><result>wsOperationFault</result></done>', {}, 'ERROR'],
    ['a marker as an element', '<wsOperationFault/>', {}, 'ERROR'],
    ['a SOAP fault, whatever its action', fault('No'), { action: CANCELLED_ACTION }, 'ERROR'],
    ...['SUCCEEDED', 'WARNING', 'ERROR', 'CANCELLED'].map((state) => [state, completion(state), {}, state]),
    ['EXPIRED', completion('EXPIRED'), {}, 'ERROR'],
  ])('reads %s', async (_what, body, options, state) => {
    const { id, call } = await begin(server);
    expect((await callBack(server, call, body, options)).status).toBe(202);
    expect(await server.client.state(id)).toBe(state);
  });

  test('writes progress to the log, and a repeated message once', async () => {
    const { id, call } = await begin(server);
    const numbered = { ...PROGRESS, headers: '<wsa:MessageID>urn:step:1</wsa:MessageID>' };
    await callBack(server, call, '<step>one third</step>', numbered);
    await callBack(server, call, '<step>one third</step>', numbered);
    await callBack(server, call, '<step>wsOperationProgress two thirds</step>');
    expect(await server.client.state(id)).toBe('RUNNING');
    expect(await logOf(server, id)).toMatch(/^Calling work at .*\none third\ntwo thirds\n$/);
  });

  test('ends the job even if its reply is too large to keep', async () => {
    const { id, call } = await begin(server);
    expect((await callBack(server, call, `<done>${'x'.repeat(OUTPUT_LIMIT)}</done>`)).status).toBe(202);
    expect(await server.client.detail(id)).toMatchObject({
      state: 'WARNING',
      errorWarningMessage: expect.stringContaining('limits.outputBytes'),
    });
  });

  test('gives one fault for every RelatesTo that it does not know', async () => {
    const { id, call } = await begin(server);
    const unknown = ['urn:uuid:1', `urn:essd:${id}:${'0'.repeat(32)}`, call.header.MessageID.replace(/\d+/, '9999')];
    for (const MessageID of unknown) {
      const { status, body } = await callBack(server, { header: { MessageID } }, '<done/>');
      expect([status, body.Fault.faultcode]).toEqual([500, 'wsa:InvalidAddressingHeader']);
      expect(body.Fault.faultstring).toContain('names no current call');
    }
    const { body } = await server.client.post(envelope('<done/>'), {}, CALLBACK_PATH);
    expect(body.Fault.faultcode).toBe('wsa:MessageAddressingHeaderRequired');
    expect(await server.client.state(id)).toBe('RUNNING');
  });

  test('retries after a fault, and then takes a reply only to the new call', async () => {
    const { id, call } = await begin(server, 'Async', { SYS_retries: 1, SYS_EXT_retryDelay: 0 });
    await callBack(server, call, fault('Busy'));
    const again = await service.next();
    expect((await callBack(server, call, '<done/>')).status).toBe(500);
    await callBack(server, again, '<done/>');
    expect(await server.client.state(id)).toBe('SUCCEEDED');
  });

  test('demands a login if the definition lists users', async () => {
    await Promise.all([server.addUser('soa', 'viewer'), server.addUser('other', 'admin')]);
    const { id, call } = await begin(server, 'Guarded');
    const reply = (user, password = `${user}-secret`) =>
      callBack(server, call, '<done/>', { login: user && { user, password } });
    expect((await reply()).status).toBe(401);
    expect((await reply('soa', 'wrong')).status).toBe(401);
    expect((await reply('other')).text).toContain('SYS_EXT_callbackUsers');
    expect(await server.client.state(id)).toBe('RUNNING');
    expect((await reply('soa')).status).toBe(202);
    expect(await server.client.state(id)).toBe('SUCCEEDED');
  });

  test.each([
    ['<approved/>', 'SUCCESS', 'SUCCEEDED'],
    ['<rejected/>', 'SUCCESS', 'ERROR'],
    ['<wsOperationFault/>', 'ERROR', 'ERROR'],
  ])("passes %s to a detached module's onEvent", async (body, status, state) => {
    const place = meetingPlace();
    const id = await server.client.submit('Listens', { dir: place.dir });
    const call = { header: { MessageID: await place.mark() } };
    await callBack(server, call, '<step>1</step>', PROGRESS);
    await callBack(server, call, body);
    expect((await server.client.until(id)).state).toBe(state);
    expect(place.marks().slice(1)).toEqual(['UPDATE <step>1</step>', `${status} ${body}`]);
  });
});

describeStores('a reply is handled once', (newDatabase) => {
  let server, database;
  const start = async (home) => Object.assign(await serve(home, { database, node: 'a' }), { database });
  beforeAll(async () => {
    database = await newDatabase();
    server = await start(homeWith());
  });

  test.each([
    ['the 202', (response) => response.writeHead(202).end()],
    ['a broken connection', (response) => response.destroy()],
  ])('when it comes before %s', async (_what, finish) => {
    const held = new Promise((resolve) => (service.respond = resolve));
    const id = await server.client.submit('Async');
    const [call, response] = [await service.next(), await held];
    service.respond = undefined;
    expect((await callBack(server, call, '<early/>')).status).toBe(202);
    finish(response);
    // The only worker is free again once the next job has started.
    await begin(server);
    expect(await server.client.state(id)).toBe('SUCCEEDED');
    expect(await replyOf(server, id)).toMatch(/^<early/);
  });

  test('when it comes twice', async () => {
    const { id, call } = await begin(server);
    const answers = await Promise.all([1, 2, 3].map(() => callBack(server, call, '<first/>')));
    answers.push(await callBack(server, call, '<second/>'));
    expect(answers.map(({ status }) => status)).toEqual([202, 202, 202, 202]);
    expect((await callBack(server, call, fault('On second thoughts'))).text).toContain('too late');
    expect(await server.client.state(id)).toBe('SUCCEEDED');
    expect(await replyOf(server, id)).toMatch(/^<first/);
  });

  test('after a restart, also for a call that was still open', async () => {
    const waiting = await begin(server);
    service.respond = () => undefined;
    const open = { id: await server.client.submit('Async'), call: await service.next() };
    service.respond = undefined;
    await server.kill();
    const calls = service.messages.length;
    server = await start(server.home);
    expect((await server.client.until(open.id, 'ERROR_MANUAL_RECOVERY')).state).toBe('ERROR_MANUAL_RECOVERY');
    for (const { id, call } of [waiting, open]) {
      await callBack(server, call, '<done/>');
      expect(await server.client.state(id)).toBe('SUCCEEDED');
    }
    expect(service.messages).toHaveLength(calls);
  });
});

describePostgres('a reply at another node', (newDatabase) => {
  test('ends the job, with publicUrl as the ReplyTo', async () => {
    const database = await newDatabase();
    const door = await serve(homeWith({ jobs: { workers: 0, lightweightWorkers: 0 } }), { database, node: 'door' });
    const worker = await serve(homeWith({ publicUrl: door.url }), { database, node: 'worker' });
    const { id, call } = await begin(worker);
    expect(call.header.ReplyTo.Address).toBe(door.url + CALLBACK_PATH);
    const answers = await Promise.all([door, worker, door].map((node) => callBack(node, call, '<done/>')));
    expect(answers.map(({ status }) => status)).toEqual([202, 202, 202]);
    const alone = await begin(worker);
    await callBack(door, alone.call, '<done/>');
    expect([await worker.client.state(id), await worker.client.state(alone.id)]).toEqual(['SUCCEEDED', 'SUCCEEDED']);
    expect(await replyOf({ home: worker.home, database }, alone.id)).toMatch(/^<done/);
  });
});
