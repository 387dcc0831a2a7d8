import { expect, test } from 'vitest';
import { readTrace } from '#essd/model/trace.js';
import { embed, OPERATOR } from '../support/embedded.js';
import { createHome, moduleJob, processJob } from '../support/home.js';
import { LIGHT } from '../support/operator.js';
import { startReceiver } from '../support/receiver.js';
import { Rest } from '../support/rest.js';
import { ADMIN, serve } from '../support/server.js';
import { envelope, operation, requestParameters, submission } from '../support/soap.js';
import { describeStores } from '../support/stores.js';
import { serviceJob } from '../support/web-service.js';

const traceparent = '00-4bf92f3577b34da6a3ce929d0e0e4736-00f067aa0ba902b7-01';
const trace = { traceparent, tracestate: 'one=1,two=2' };

describeStores('tracestate', (newDatabase) => {
  test("goes with traceparent to a job's call, a webhook, both kinds of callback and a subrequest", async () => {
    const receiver = await startReceiver();
    const parent =
      "export const execute = async (c) => c.resumed ? {} : (await c.submit('/test/Call'), { status: 'PAUSE' });";
    const home = createHome({
      ...serviceJob('Call', 'Oneway', `${receiver.url}/call`),
      ...moduleJob('Parent', parent, LIGHT),
    });
    const { client, url, runtime } = await embed(home, { database: await newDatabase() });
    const webhook = { actionName: 'webhook', actionOrder: 1, arguments: [`${receiver.url}/webhook`], onSuccess: true };
    const { requestParametersReturn } = await client.call('addPPAction', {
      requestParameters: requestParameters(),
      postProcessAction: webhook,
    });
    const fields = { ...submission('Call'), requestParameters: requestParametersReturn };
    const { body } = await client.post(envelope(operation('submitRequest', fields)), trace);
    await client.subscribe(body.submitRequestResponse.requestId, `${receiver.url}/soap`);
    const byRest = {
      jobDefinitionId: '/test/Parent',
      callbackSubscription: { callbackUrlPrefix: `${receiver.url}/json` },
    };
    const { id } = (await new Rest(url, ADMIN).call('POST', '/requests', byRest, trace)).body;

    await expect
      .poll(() => receiver.messages.map(({ path }) => path).sort())
      .toEqual(['/call', '/call', '/json', '/soap', '/webhook']);
    for (const { headers, xml } of receiver.messages) {
      expect(headers).toMatchObject(trace);
      expect(xml).not.toContain('tracestate');
    }
    expect(await runtime.queries.children(OPERATOR, id)).toMatchObject([trace]);
  });
});

test('a process and a module get the tracestate of their request', async () => {
  const home = createHome({
    ...processJob('Process', 'printenv TRACESTATE'),
    ...moduleJob('Module', 'export const execute = (c) => c.log(c.tracestate);'),
  });
  const rest = new Rest((await serve(home)).url, ADMIN);
  for (const jobDefinitionId of ['/test/Process', '/test/Module']) {
    const { id } = (await rest.call('POST', '/requests', { jobDefinitionId }, trace)).body;
    await rest.client.wait(id);
    expect(await rest.client.log(id)).toBe(`${trace.tracestate}\n`);
  }
});

test.each([
  ['kept at 512 characters', traceparent, `a=${'x'.repeat(510)}`, `a=${'x'.repeat(510)}`],
  ['cut to whole entries', traceparent, `a=1,b=${'x'.repeat(507)}`, 'a=1'],
  ['dropped if no entry fits', traceparent, `a=${'x'.repeat(511)}`, undefined],
  ['dropped if it is not ASCII', traceparent, 'a=é', undefined],
  ['dropped without a good traceparent', 'nonsense', 'a=1', undefined],
])('a tracestate is %s', (_, parent, given, kept) => {
  expect(readTrace(parent, given).tracestate).toBe(kept);
});
