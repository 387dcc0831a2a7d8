import { expect, test } from 'vitest';
import { definitionXml } from '../support/home.js';
import { quickJob } from '../support/operator.js';
import { addUser, refusal, sharedRest } from '../support/rest.js';
import { describeStores } from '../support/stores.js';

const recurrences = [{ rule: 'FREQ=DAILY;BYHOUR=6', start: '2030-01-01T00:00:00', count: 9 }];
/** Each may refer to those before it. */
const KINDS = Object.entries({
  JOB_TYPE: {
    executionType: 'PROCESS_TYPE',
    parameters: [
      { name: 'SYS_cmdLine', value: 'true', readOnly: true },
      { name: 'rows', type: 'LONG', value: '1' },
    ],
  },
  JOB_DEFINITION: {
    jobType: '/kinds/JOB_TYPE',
    displayName: 'A job',
    parameters: [{ name: 'note', value: '<a> &\r\n "b"' }],
  },
  JOB_SET: {
    mode: 'parallel',
    steps: [
      { id: 'a', job: '/kinds/JOB_DEFINITION' },
      { id: 'b', job: '/test/Quick', when: 'a FAILED', selectState: false },
    ],
  },
  EXCLUSION_DEFINITION: { dates: ['2030-01-02'] },
  SCHEDULE_DEFINITION: {
    zone: 'Europe/Berlin',
    recurrences,
    excluded: { dates: ['2030-01-03'] },
    exclusions: ['/kinds/EXCLUSION_DEFINITION'],
  },
  TRIGGER: { request: { job: '/kinds/JOB_SET', states: ['ERROR', 'WARNING'] } },
  INCOMPATIBILITY: {
    type: 'domain',
    entities: [{ job: '/kinds/JOB_DEFINITION', property: 'note', selfIncompatible: true }],
  },
  RESOURCE: { units: 3, entities: [{ job: '/kinds/JOB_DEFINITION', units: 2 }] },
  WORKSHIFT: { schedule: '/kinds/SCHEDULE_DEFINITION', minutes: 60, workers: 2, detachedLimit: 1 },
  WORK_ASSIGNMENT: { rules: [{ category: 'bulk' }], workshifts: ['/kinds/WORKSHIFT'], nodes: ['a'], exclusive: true },
}).map(([kind, fields]) => ({ kind, id: `/kinds/${kind}`, description: 'Café <1>', ...fields }));

const file = (id, parameters, type = 'ProcessJobType') => ({
  path: `${id.slice(1)}.xml`,
  content: definitionXml(id.split('/').at(-1), type, parameters),
});
const echo = (id, word) => file(id, { SYS_cmdLine: 'echo ${ESS_REQ:word}', word });

describeStores('the metadata service', (newDatabase) => {
  const it = sharedRest(quickJob('Quick'), newDatabase);
  const store = () => it.client.definitions;
  const ids = async (q, { client } = it) =>
    (await client.definitions.list({ q })).map(({ definition }) => definition.id);

  test.each(KINDS)('a $kind is added as JSON, read and updated as XML, and copied', async (given) => {
    const { kind, id } = given;
    const { definition, version, author } = await store().add(given);
    expect([definition, author]).toMatchObject([given, 'admin']);
    await expect(store().add(given)).rejects.toMatchObject({ status: 409 });
    const xml = (await store().xml(kind, id)).replace('Café', 'Tea');
    const updated = await it.rest.call('PUT', `/definitions/${kind}${id}`, xml, { 'if-match': `"${version}"` });
    expect(updated.body.definition).toEqual({ ...definition, description: 'Tea <1>' });
    expect(updated.headers.get('etag')).toBe(`"${updated.body.version}"`);
    expect((await store().copy(kind, id, `${id}2`)).definition).toEqual({ ...updated.body.definition, id: `${id}2` });
    await store().delete(kind, `${id}2`);
    await expect(store().get(kind, `${id}2`)).rejects.toMatchObject({ status: 404 });
    expect((await store().versions(kind, `${id}2`)).map((one) => 'definition' in one)).toEqual([true, false]);
  });

  test('a query, and the times of a schedule', async () => {
    expect(await ids('package eq "/kinds/" and name sw work')).toEqual(['/kinds/WORKSHIFT', '/kinds/WORK_ASSIGNMENT']);
    await expect(ids('colour eq red')).rejects.toThrow('colour');
    expect(await store().occurrences('/kinds/SCHEDULE_DEFINITION', { count: 2 })).toEqual({
      timezone: 'Europe/Berlin',
      items: ['2030-01-01T05:00:00.000Z', '2030-01-04T05:00:00.000Z'],
    });
  });

  test('deleting one that others refer to is refused, naming them', async () => {
    await expect(store().delete('JOB_DEFINITION', '/kinds/JOB_DEFINITION')).rejects.toMatchObject({
      status: 409,
      message: expect.stringMatching(/JOB_SET.*INCOMPATIBILITY.*RESOURCE/),
    });
  });

  test('of two updates from one version, one wins', async () => {
    const { definition, version } = await store().get('RESOURCE', '/kinds/RESOURCE');
    const outcomes = await Promise.all(
      [4, 5].map((units) =>
        store()
          .update({ ...definition, units }, version)
          .then(
            () => 200,
            ({ status }) => status,
          ),
      ),
    );
    expect(outcomes.sort()).toEqual([200, 412]);
    await expect(store().delete('RESOURCE', definition.id, version)).rejects.toMatchObject({ code: 'STALE' });
    expect(await it.rest.call('PUT', '/definitions/resource/kinds/RESOURCE', definition)).toMatchObject(
      refusal(428, 'If-Match'),
    );
  });

  test.each([
    ['POST', '/definitions/gadget/a/B', '<a/>', 404, 'not a kind'],
    ['POST', '/definitions/job-definition/a/B', '<job-definition', 400, ''],
    ['POST', '/definitions/job-definition/a/B', undefined, 400, 'must be a definition'],
    [
      'POST',
      '/definitions/job-definition/a/B',
      { kind: 'JOB_DEFINITION', id: '/a/B', jobType: '/a/None' },
      400,
      '/a/None',
    ],
    ['POST', '/definitions/job-set/a/B', { ...KINDS[3], id: '/a/B' }, 400, 'the path names'],
    ['PUT', '/customizations/job-definition/test/Quick', { description: '\0' }, 400, 'control characters'],
    ['PUT', '/customizations/job-definition/kinds/JOB_DEFINITION', { parameters: { rows: 'many' } }, 400, 'rows'],
    [
      'PUT',
      '/customizations/job-definition/kinds/JOB_DEFINITION',
      { parameters: { SYS_cmdLine: 'false' } },
      400,
      'read-only',
    ],
    ['DELETE', '/definitions/job-type/oracle/as/ess/core/ProcessJobType', undefined, 400, 'predefined'],
  ])('%s %s with %j is refused', async (method, path, body, status, words) => {
    expect(await it.rest.call(method, path, body)).toMatchObject(refusal(status, words));
  });

  test('a customisation survives a redeploy, and keeps the type of a parameter', async () => {
    const said = async () => it.client.log((await it.client.run('/own/Echo')).requestId);
    await store().deploy([echo('/own/Echo', 'one')]);
    await store().customize('JOB_DEFINITION', '/own/Echo', { parameters: { word: 'mine' } });
    expect((await store().deploy([echo('/own/Echo', 'two')])).applied).toBe(true);
    expect(await said()).toBe('mine\n');
    const clash = await store().deploy([echo('/own/Echo', { value: 3, type: 'long' })]);
    expect(clash).toMatchObject({ applied: false, problems: [{ message: expect.stringContaining('mine') }] });
    await store().customize('JOB_DEFINITION', '/own/Echo', null);
    expect(await said()).toBe('two\n');
    await store().customize('JOB_DEFINITION', '/kinds/JOB_DEFINITION', { parameters: { rows: '5' } });
    expect((await store().job('/kinds/JOB_DEFINITION')).parameters).toContainEqual({
      name: 'rows',
      type: 'LONG',
      value: '5',
      open: true,
    });
  });

  test('a deployment is all or nothing, and a dry run changes nothing', async () => {
    const good = echo('/new/Good', 'a');
    expect(await store().deploy([good, file('/new/Bad', {}, '/no/Type')])).toMatchObject({
      applied: false,
      problems: [{ file: 'new/Bad.xml' }],
    });
    expect(await store().deploy([good], { dryRun: true })).toMatchObject({
      applied: false,
      changes: [{ id: '/new/Good', change: 'added' }],
    });
    expect(await ids('package eq "/new/"')).toEqual([]);
  });

  test('an export deploys as no change', async () => {
    const files = await store().export();
    expect(await store().deploy(files, { prune: true })).toMatchObject({
      applied: true,
      changes: [],
      unchanged: KINDS.length + 2,
    });
  });

  test("a package's admin reads, changes and prunes only there", async () => {
    const owner = await addUser(it.server, 'owner', 'admin:/own');
    const { definitions } = owner.client;
    expect(await ids('', owner)).toEqual(['/own/Echo']);
    for (const call of [
      () => definitions.get('JOB_DEFINITION', '/test/Quick'),
      () => definitions.copy('JOB_DEFINITION', '/test/Quick', '/own/Quick'),
      () => definitions.copy('JOB_DEFINITION', '/own/Echo', '/test/Echo'),
      () => definitions.deploy([echo('/test/Echo', 'a')]),
    ])
      await expect(call()).rejects.toMatchObject({ status: 403 });
    const { changes } = await definitions.deploy([echo('/own/Other', 'a')], { prune: true });
    expect(changes).toMatchObject([
      { id: '/own/Other', change: 'added' },
      { id: '/own/Echo', change: 'removed' },
    ]);
  });
});
