import { beforeAll, describe, expect, test } from 'vitest';
import { definition, jobSet } from '../support/definitions.js';
import { createHome, job, moduleJob, parameterList, processJob } from '../support/home.js';
import { LIGHT, openJob, quickJob } from '../support/operator.js';
import { query } from '../support/postgres.js';
import { addUser, FAR, refusal, sharedRest } from '../support/rest.js';
import { essd } from '../support/server.js';
import { describePostgres } from '../support/stores.js';

const RULES = {
  ledger: { value: '', required: true, pattern: '\\d{1,8}' },
  mode: { value: 'full', choices: 'full, delta, dry run' },
  level: { value: '', type: 'integer', choices: '1,2' },
};
const type = (name, parameters) =>
  definition('job-type', name, { 'execution-type': 'PROCESS_TYPE' }, [parameterList(parameters)]);

const FILES = {
  'essd.yaml': { jobs: { arguments: 'declared' } },
  ...quickJob('Load', RULES),
  ...openJob('Open', { ...RULES, file: { value: '${ESS_REQ:stem}.csv', pattern: '\\w+\\.csv' }, stem: 'a' }),
  ...quickJob('Nested', { word: { value: '', pattern: '(a+)+b' } }),
  ...type('Typed', { SYS_cmdLine: 'true', code: { value: '', required: true, pattern: '[a-z]+' } }),
  ...job('Narrow', '/test/Typed', { code: { value: 'ab', pattern: '..' } }),
  ...jobSet('Set', 'serial', { a: { job: 'Load', parameters: { mode: { value: 'full', pattern: '\\w+' } } } }),
  ...jobSet('Owned', 'serial', { a: { job: 'Narrow' } }, { owner: { value: '', required: true } }),
  ...definition('trigger', 'Go', {}, ['<event name="go"/>']),
  ...moduleJob(
    'Parent',
    `export async function execute(context) {
      const parameters = JSON.parse(context.parameters.given);
      await context.submit('/test/' + context.parameters.job, parameters);
    }`,
    LIGHT,
  ),
  ...moduleJob('Setter', "export const execute = (context) => context.setParameter('mode', 'half');", {
    ...LIGHT,
    mode: RULES.mode,
  }),
  ...processJob('Echo', 'echo', { 'submit.argument1': { value: 'a', pattern: '\\w+' } }),
  ...processJob('Placed', 'echo ${ESS_REQ:submit.argument2} last'),
  ...jobSet('Echoes', 'serial', { a: { job: 'Echo' } }),
  ...job('Remote', 'SyncEjbJobType', { SYS_EXT_jndiProviderUrl: 'http://127.0.0.1:7002', SYS_EXT_remoteCommand: 'a' }),
};

/** The job, the parameters, and what the refusal says. */
const BAD = [
  ['Load', {}, '"ledger" is required'],
  ['Load', { ledger: ' ' }, '"ledger" is required'],
  ['Load', { ledger: '7; rm' }, '"ledger" must match the pattern \\d{1,8}, but is "7; rm"'],
  ['Load', { ledger: '7\n' }, '"ledger" must match'],
  ['Load', { ledger: '7', mode: 'Full' }, '"mode" must be one of full, delta, dry run, but is "Full"'],
  ['Load', { ledger: '7', mode: '' }, '"mode" must be one of'],
  ['Load', { ledger: '7', level: '3' }, '"level" must be one of 1, 2'],
  ['Open', { ledger: '7', stem: '../a' }, '"file" must match'],
  ['Nested', { word: 'a'.repeat(4000) }, '"word" must match'],
  ['Nested', { word: `${'a'.repeat(5000)}b` }, '"word" has a pattern, and so at most 4096 characters'],
  ['Narrow', { code: 'abc' }, '"code" must match the pattern ..'],
  ['Narrow', { code: '12' }, '"code" must match the pattern [a-z]+'],
  ['Narrow', { code: '' }, '"code" is required'],
  ['Set', {}, 'Step a: Parameter "ledger" is required'],
  ['Set', { ledger: '7', mode: 'dry run' }, 'Step a: Parameter "mode" must match'],
  ['Set', { ledger: '7', 'a:mode': 'half' }, 'Step a: Parameter "mode" must be one of'],
  ['Owned', {}, '"owner" is required'],
  ['Echo', { 'submit.argument1': '-n' }, '"submit.argument1" must match'],
  ['Echo', { 'submit.argument2': 'b' }, 'does not declare "submit.argument2"'],
  ['Echo', { 'submit.argument01': 'b' }, 'does not declare "submit.argument01"'],
  ['Echoes', { 'submit.argument2': 'b' }, 'does not declare "submit.argument2"'],
  ['Remote', { 'submit.argument1': 'b' }, 'does not declare "submit.argument1"'],
];
const DAILY = { recurrences: [{ icalString: 'FREQ=DAILY' }] };

describe('what a caller may pass', () => {
  const operator = sharedRest(FILES);
  const post = (name, requestParameters, fields) =>
    operator.rest.call('POST', '/requests', { jobDefinitionId: `/test/${name}`, requestParameters, ...fields });
  const update = (id, requestParameters) => operator.rest.call('PATCH', `/requests/${id}`, { requestParameters });

  test.each([
    ['Load', { ledger: '007', mode: 'dry run', level: '+2' }],
    ['Load', { ledger: '7', level: '', 'submit.argument9': 'a module may take any' }],
    ['Narrow', {}],
    ['Set', { 'a:ledger': '7' }],
    ['Owned', { owner: 'Ann' }],
    ['Echo', { 'submit.argument1': 'b' }],
    ['Placed', { 'submit.argument2': 'b' }],
  ])('%s runs with %j', async (name, parameters) => {
    expect((await operator.run(name, parameters)).state).toBe('SUCCEEDED');
  });

  test('an ad hoc request takes any arguments, since it has no definition', async () => {
    const requestParameters = { SYS_cmdLine: 'echo', 'submit.argument1': 'a' };
    const { body } = await operator.rest.call('POST', '/requests', { jobType: 'ProcessJobType', requestParameters });
    expect((await operator.until(body.id)).state).toBe('SUCCEEDED');
  });

  test.each(BAD)('SOAP, REST, a series and a subrequest refuse case %#, of %s', async (name, parameters, words) => {
    await expect(operator.server.client.submit(name, parameters)).rejects.toThrow(words);
    expect(await post(name, parameters)).toMatchObject(refusal(400, words));
    expect(await post(name, parameters, { schedule: DAILY })).toMatchObject(refusal(400, words));
    const parent = await operator.run('Parent', { job: name, given: JSON.stringify(parameters) });
    expect(parent).toMatchObject({ state: 'ERROR', message: expect.stringContaining(words) });
  });

  test('an event may bring a required value, and one that does not fit runs nothing', async () => {
    const trigger = { triggerId: '/test/Go' };
    expect(await post('Load', { mode: 'half' }, trigger)).toMatchObject(refusal(400, '"mode"'));
    expect(await post('Echoes', { 'submit.argument2': 'b' }, trigger)).toMatchObject(refusal(400, 'argument2'));
    expect(await post('Load', {}, { ...trigger, schedule: DAILY })).toMatchObject(refusal(400, '"ledger" is required'));
    for (const name of ['Load', 'Echo']) await post(name, {}, trigger);
    const raise = async (fields) => {
      const children = await Promise.all(
        (await operator.client.raiseEvent('go', fields)).map((id) => operator.until(id)),
      );
      return children
        .sort((one, other) => one.parentId - other.parentId)
        .map(({ state, message }) => `${state} ${message}`);
    };
    expect((await raise({ ledger: '7' }))[0]).toMatch(/^SUCCEEDED/);
    expect((await raise({}))[0]).toMatch(/^VALIDATION_FAILED .*"ledger" is required/);
    expect(await raise({ ledger: 'x', 'submit.argument2': 'b' })).toEqual([
      expect.stringMatching(/^VALIDATION_FAILED .*"ledger" must match/),
      expect.stringMatching(/^VALIDATION_FAILED .*"submit.argument2"/),
    ]);
  });

  test.each([
    ['waits', { startTime: FAR }, 'WAIT'],
    ['runs', {}, 'RUNNING'],
    ['recurs', { startTime: FAR, schedule: DAILY }, 'WAIT'],
  ])('an update is judged too, of a request that %s', async (_what, fields, state) => {
    const { id } = (await post('Open', { ledger: '7' }, fields)).body;
    await operator.until(id, state);
    expect(await update(id, { ledger: '' })).toMatchObject(refusal(400, '"ledger" is required'));
    expect(await update(id, { mode: 'half' })).toMatchObject(refusal(400, '"mode"'));
    expect(await update(id, { stem: '../a' })).toMatchObject(refusal(400, '"file"'));
    expect((await update(id, { mode: 'delta' })).status).toBeLessThan(300);
  });

  test('an update adds no argument, and a job cannot break its own rules', async () => {
    const { id } = (await post('Echo', {}, { startTime: FAR })).body;
    expect(await update(id, { 'submit.argument2': 'b' })).toMatchObject(refusal(400, '"submit.argument2"'));
    expect((await operator.run('Setter')).message).toContain('"mode" must be one of');
  });

  test('the rules survive the JSON and the XML of a definition, and a customisation must keep them', async () => {
    const path = '/definitions/job-definition/test/Load';
    const { definition: read } = await operator.rest.get(path);
    expect(read.parameters).toEqual(
      expect.arrayContaining([
        { name: 'ledger', type: 'STRING', value: '', required: true, pattern: '\\d{1,8}' },
        { name: 'mode', type: 'STRING', value: 'full', choices: ['full', 'delta', 'dry run'] },
      ]),
    );
    const put = (body, headers) => operator.rest.call('PUT', path, body, { 'if-match': '*', ...headers });
    const { body: xml } = await operator.rest.call('GET', path, undefined, { accept: 'application/xml' });
    expect((await put(xml, { 'content-type': 'application/xml' })).body.definition).toEqual(read);
    expect((await put(read)).body.definition).toEqual(read);
    const parameters = [...read.parameters, { name: 'a', choices: ['b,c'] }];
    expect(await put({ ...read, parameters })).toMatchObject(refusal(400, 'comma'));
    expect(
      await operator.rest.call('PUT', '/customizations/job-definition/test/Load', { parameters: { mode: 'half' } }),
    ).toMatchObject(refusal(400, '"mode" must be one of'));
  });

  test("a job's view has the rules that it inherits", async () => {
    expect((await operator.rest.get('/jobs/test/Narrow')).parameters).toContainEqual({
      ...{ name: 'code', type: 'STRING', value: 'ab' },
      ...{ required: true, pattern: '..', open: true },
    });
  });
});

describePostgres('what a caller may pass', (newDatabase) => {
  const operator = sharedRest(FILES, newDatabase);

  test('a submission in SQL fails its validation', async () => {
    const { database } = operator.server.core.settings;
    await addUser(operator.server, 'essd', 'submitter');
    const ids = [];
    for (const [name, parameters] of BAD) {
      const text = 'SELECT ess_runtime.submit_request($1, $2) AS id';
      ids.push(Number((await query(database, text, [`/test/${name}`, parameters]))[0].id));
    }
    operator.server.clock.advance(60_000);
    expect(await Promise.all(ids.map((id) => operator.until(id)))).toMatchObject(
      BAD.map(([, , words]) => ({ state: 'VALIDATION_FAILED', message: expect.stringContaining(words) })),
    );
  });
});

describe('essd check', () => {
  const declaring = (parameter) => (name) => processJob(name, 'true', { a: { value: '', ...parameter } });
  const WRONG = [
    ['Default', declaring({ value: 'x', pattern: '\\d+' }), '"a" must match'],
    ['Choice', declaring({ value: 'x', choices: 'y,z' }), '"a" must be one of'],
    ['ChoiceType', declaring({ type: 'integer', choices: '1,x' }), 'whole number'],
    ['ChoicePattern', declaring({ pattern: '\\d', choices: '1,x' }), '"a" must match'],
    ['NoChoice', declaring({ choices: 'a,,b' }), 'the attribute choices'],
    ['Syntax', declaring({ pattern: '(' }), 'Parameter a: The pattern ( is not a regular expression'],
    ['Backwards', declaring({ pattern: '(a)\\1' }), 'cannot use \\1'],
    ['Ahead', declaring({ pattern: '(?=a)a' }), 'cannot use (?='],
    ['Huge', declaring({ pattern: '(a{1000}){1000}' }), 'too large'],
    ['Never', declaring({ required: true, readOnly: true }), 'a is required and read-only'],
    ['Inherited', (name) => job(name, '/test/Typed', { code: '1' }), '"code" must match'],
    ['Step', (name) => jobSet(name, 'serial', { a: { job: 'Load', parameters: { mode: 'x' } } }), '"mode" must be'],
    ['Outer', (name) => jobSet(name, 'serial', { a: { job: 'Load' } }, { mode: 'x' }), '"mode" must be'],
  ];
  let lines;
  beforeAll(async () => {
    const home = createHome(Object.assign({}, FILES, ...WRONG.map(([name, files]) => files(name))));
    lines = (await essd(['check', '--home', home])).stderr.split('\n');
  });

  test.each(WRONG)('refuses the case %s', (name, _files, words) => {
    expect(lines.find((line) => line.includes(`/${name}.xml:`) && line.includes(': error: '))).toContain(words);
  });

  test('says which jobs take any arguments, and passes', async () => {
    const home = createHome(FILES);
    const open = await essd(['check', '--home', home], { env: { ESSD_JOBS_ARGUMENTS: 'any' } });
    expect(open).toMatchObject({ status: 0, stderr: '' });
    expect(open.stdout).toMatch(/jobs\.arguments.*: \/test\/Echo, \/test\/Narrow, \/test\/Remote\. .*declared/);
    expect((await essd(['check', '--home', home])).stdout).not.toContain('jobs.arguments');
  });
});
