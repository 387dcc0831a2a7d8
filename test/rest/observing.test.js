import { execFile } from 'node:child_process';
import { promisify } from 'node:util';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { startEssd } from '#essd/index.js';
import { ROUTES } from '#essd/rest/api.js';
import { createHome, moduleJob, processJob } from '../support/home.js';
import { LIGHT } from '../support/operator.js';
import { startReceiver } from '../support/receiver.js';
import { Rest } from '../support/rest.js';
import { ADMIN } from '../support/server.js';

const traceparent = '00-4bf92f3577b34da6a3ce929d0e0e4736-00f067aa0ba902b7-01';
const lines = [];
let essd, rest;

beforeAll(async () => {
  const home = createHome({
    ...moduleJob('Module', 'export const execute = (c) => c.log(c.traceparent);', LIGHT),
    ...processJob('Process', 'printenv TRACEPARENT'),
  });
  const keep = (fields) => lines.push(fields);
  const logger = { debug: keep, info: keep, warn: keep, error: keep };
  essd = await startEssd({ home, settings: { port: 0 }, adminPassword: ADMIN.password, logger });
  rest = new Rest(essd.url, ADMIN);
});
afterAll(() => essd.stop());

test.each(['Module', 'Process'])(
  'traceparent goes from a submission to a %s job, its callback and the log',
  async (name) => {
    const receiver = await startReceiver();
    const submission = {
      jobDefinitionId: `/test/${name}`,
      ecid: name,
      callbackSubscription: { callbackUrlPrefix: receiver.url },
    };
    const { id } = (await rest.call('POST', '/requests', submission, { traceparent })).body;
    expect((await receiver.next()).headers.traceparent).toBe(traceparent);
    expect(await essd.client.log(id)).toBe(`${traceparent}\n`);
    expect(lines).toContainEqual(
      expect.objectContaining({ requestId: id, ecid: name, state: 'SUCCEEDED', traceparent }),
    );
  },
);

test('a wrong login for the metrics is in the audit trail', async () => {
  const headers = { authorization: `Basic ${btoa('prometheus:guess')}` };
  expect((await fetch(`${essd.url}/metrics`, { headers })).status).toBe(401);
  await expect
    .poll(() => essd.client.operations.audit({ actor: 'prometheus' }))
    .toMatchObject([{ action: 'GET /metrics', refusal: expect.stringContaining('no user') }]);
});

test('metrics need a login, and tell of the queue, outcomes, durations, the outbox and SOAP calls', async () => {
  await essd.client.operations.pause();
  await rest.soap.submit('Module');
  expect((await fetch(`${essd.url}/metrics`)).status).toBe(401);
  const text = await (await fetch(`${essd.url}/metrics`, { headers: rest.soap.authorization })).text();
  await essd.client.operations.resume();
  expect(text.split('\n')).toEqual(
    expect.arrayContaining([
      'essd_requests{state="READY"} 1',
      expect.stringMatching(/^essd_queue_age_seconds .*[1-9]/),
      'essd_requests_ended_total{state="SUCCEEDED",definition="/test/Process"} 1',
      'essd_run_seconds_count 2',
      'essd_callbacks{status="undeliverable"} 0',
      'essd_nodes{dispatch="paused"} 1',
      'essd_soap_call_seconds_count{operation="submitRequest",result="ok"} 1',
    ]),
  );
});

test("the embedded server's client runs jobs and throws refusals, as one over HTTP does", async () => {
  expect(await essd.client.run('/test/Module')).toMatchObject({ state: 'SUCCEEDED', submitter: 'embedded' });
  await expect(essd.client.get(999)).rejects.toMatchObject({ name: 'EssdError', status: 404 });
});

test('the OpenAPI document has every route once, and no dangling reference', async () => {
  const document = await new Rest(essd.url).get('/openapi.json');
  const ids = Object.values(document.paths)
    .flatMap(Object.values)
    .map(({ operationId }) => operationId);
  expect(new Set(ids).size).toBe(ids.length);
  for (const { method, path } of ROUTES)
    expect(document.paths[path.replace('*', '')]).toHaveProperty(method.toLowerCase());
  const references = [...JSON.stringify(document).matchAll(/"\$ref":"(.*?)"/g)].map(([, target]) => target);
  expect(references).toContain('#/components/schemas/SubmissionInput');
  for (const target of references) expect(document).toHaveProperty(target.split('/').slice(1));
});

test('importing essd/client loads nothing from outside its folder', async () => {
  const hook =
    "export const load = (url, context, next) => { if (!url.includes('/dist/client/')) throw new Error(url); return next(url, context); }";
  const program = `import { register } from 'node:module';
    register(${JSON.stringify(`data:text/javascript,${encodeURIComponent(hook)}`)});
    console.log(Object.keys(await import('essd/client')).join());`;
  const { stdout } = await promisify(execFile)(process.execPath, ['--input-type=module', '-e', program]);
  expect(stdout).toContain('EssdClient');
});
