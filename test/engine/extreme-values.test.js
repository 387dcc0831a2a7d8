import pg from 'pg';
import { expect, test } from 'vitest';
import { submitSubrequests } from '#essd/engine/families/subrequests.js';
import { definition, incompatibility, jobSet } from '../support/definitions.js';
import { createHome, escape, moduleJob } from '../support/home.js';
import { LIGHT, openJob, quickJob } from '../support/operator.js';
import { seeded } from '../support/random.js';
import { startReceiver } from '../support/receiver.js';
import { FAR, refusal, Rest, sharedRest } from '../support/rest.js';
import { ADMIN, essd, serve } from '../support/server.js';
import { envelope, operation, replyTo, submission, WSA } from '../support/soap.js';
import { describeStores } from '../support/stores.js';

const random = seeded(16);

/** Random, since PostgreSQL compresses an index entry before it measures it. */
const noise = (length, first, span) =>
  Array.from({ length }, () => String.fromCodePoint(first + random.between(0, span))).join('');
const [ascii, chinese, emoji] = [
  [48, 74],
  [0x4e00, 20_000],
  [0x20000, 40_000],
].map((range) => (length) => noise(length, ...range));

const TEXTS = [
  ...['', ' ', '\0', 'a\0b', '\ud800', 'a\udc00', '\\u0000', '\uffff\u001b', `'"\\%_?$1`, '${ESS_REQ:', '__proto__'],
  ...[ascii(1000), ascii(3000), ascii(100_000), chinese(333), chinese(999), emoji(250), emoji(900), '\0'.repeat(999)],
];
const NUMBERS = ['-1', '0', '9', '0.0001', '10000', '100000000', '2147483648', '9223372036854775808', '1e308', 'NaN'];
const TIMES = [
  ...['0001-01-01T00:00:00+14:00', '1969-12-31T23:59:59.999Z', '9999-12-31T24:00:00-14:00', '9999-12-31T23:59:59Z'],
  ...['0000-01-01T00:00:00Z', '275760-09-13T00:00:00Z'],
];
const NUMERIC = 'priority retries requestExpiration request_timeout reprocessDelay EXT_retryDelay EXT_maxFailures';
const TEXTUAL = 'product requestCategory application effectiveApplication inputList outputList EXT_idempotencyKey';
const system = (names, values) => names.split(' ').map((name) => [`SYS_${name}`, values]);

/** Every field of a submission. What `submit` below does not take out is a parameter. */
const FIELDS = [
  ...['description', 'application', 'ecid', 'flowId', 'name', 'scope', 'job'].map((name) => [name, TEXTS]),
  ...['ledger', 'submit.argument1', 'nls.language'].map((name) => [name, TEXTS]),
  ...system(TEXTUAL, TEXTS),
  ...system(NUMERIC, NUMBERS),
  ['start', TIMES],
  ['end', TIMES],
];

/** Each value by itself, so that no refusal hides it, and then several at once. */
function cases() {
  const alone = FIELDS.flatMap(([name, values]) => values.map((value) => ({ [name]: value })));
  const mixed = Array.from({ length: 40 }, () => Object.assign({}, ...random.shuffle(alone).slice(0, 3)));
  return [...alone, ...mixed].map(({ job = random.pick(['Locked', 'Locked', 'Set']), ...fields }) => {
    const { description, application, ecid, flowId, name = 'plain', scope, start, end, ...values } = fields;
    const parameters = [
      ...Object.entries(values).map(([name, value]) => ({ name, value })),
      { name, scope, value: '1' },
    ];
    return { job, description, application, ecid, flowId, start, end, parameters };
  });
}

const FILES = {
  'essd.yaml': { cluster: { pollSeconds: 0.1 } },
  ...quickJob('Plain'),
  ...openJob('Open'),
  ...quickJob('Locked', { ledger: '', SYS_EXT_restartable: true }),
  ...incompatibility('OneLedger', ['Locked'], { property: 'ledger', self: ['Locked'] }),
  ...jobSet('Set', 'serial', { a: { job: 'Locked' } }),
  ...definition('trigger', 'Go', {}, ['<event name="go"/>']),
  ...moduleJob(
    'Parent',
    "export const execute = async (context) => void (await context.submit({ definition: '/test/Plain', start: Number(context.parameters.start) }));",
    LIGHT,
  ),
};
const ONCE = 'FREQ=DAILY;COUNT=1';

/** The fields that only REST has in this form. */
function restCases(callbackUrlPrefix) {
  const recurring = (recurrence) => ({ schedule: { recurrences: [{ icalString: ONCE, ...recurrence }] } });
  const fields = [
    ...TEXTS.flatMap((text) => [
      { scheduleId: text },
      { triggerId: text },
      { jobDefinitionId: undefined, jobType: text },
      { schedule: { timezone: text, name: text, inclusions: [FAR] } },
      { schedule: { inclusions: [FAR], exclusions: [`/${text}`] } },
      { callbackSubscription: { callbackUrlPrefix, callbackResourcePath: text } },
      recurring({ icalString: `${ONCE};${text}` }),
    ]),
    ...TIMES.flatMap((time) => [recurring({ startDate: time }), recurring({ endDate: time })]),
    ...NUMBERS.map((count) => ({ ...recurring({ icalString: 'FREQ=DAILY', count }), startTime: FAR })),
  ];
  return fields.map((given) => ({ job: 'Plain', ...given }));
}

async function byRest({ url }, { job, start, end, parameters, ...texts }) {
  const series = end && { endTime: end, schedule: { recurrences: [{ icalString: ONCE }] } };
  const body = {
    jobDefinitionId: `/test/${job}`,
    startTime: start,
    requestParameters: parameters,
    ...texts,
    ...series,
  };
  const answer = await new Rest(url, ADMIN).call('POST', '/requests', body);
  expect([201, 400, 404], answer.body.detail).toContain(answer.status);
  return answer.body.id;
}

async function bySoap({ client }, { job, description, application, ecid, flowId, start, end, parameters }) {
  const tracking = Object.entries({ ecid, FlowId: flowId })
    .filter(([, value]) => value !== undefined)
    .map(
      ([name, value]) =>
        `<tracking.${name} xmlns="http://xmlns.oracle.com/sca/tracking/1.0">${escape(value)}</tracking.${name}>`,
    );
  const name = end ? 'submitInstantRecurringRequest' : 'submitRequest';
  const fields = {
    ...submission(job, {}, { description, type: job === 'Set' ? 'JOB_SET' : 'JOB_DEFINITION' }),
    application,
    requestedStartTime: start,
    requestParameters: { parameter: parameters },
    ...(end && { requestedEndTime: end, iCalSchedule: ONCE }),
  };
  const headers = replyTo(`${WSA}/anonymous`, 'urn:test', tracking.join(''));
  const { body, text } = await client.post(envelope(operation(name, fields), headers));
  expect(text).not.toMatch(/failed to process|unavailable/);
  return body.Fault ? undefined : Number(body[`${name}Response`].requestId);
}

/** PostgreSQL refuses some values itself, as bad data (22) or through the function's own checks (P0001). */
async function bySql(database, all) {
  const client = new pg.Client(database);
  await client.connect();
  const ids = [];
  await client.query('SET synchronous_commit = off');
  for (const { job, description, application, start, parameters } of all) {
    const values = Object.fromEntries(parameters.map(({ name, value }) => [name, value]));
    await client
      .query('SELECT ess_runtime.submit_request($1, $2, $3, $4, $5) AS id', [
        `/test/${job}`,
        values,
        description,
        start,
        application,
      ])
      .then(
        ({ rows }) => ids.push(Number(rows[0].id)),
        ({ code }) => expect(code).toMatch(/^(22|P0001)/),
      );
  }
  const huge = "SELECT ess_runtime.submit_request('/test/Plain', description => repeat('a', 70000000))";
  await expect(client.query(huge)).rejects.toThrow('at most 64 MiB');
  await client.end();
  return ids;
}

describeStores('extreme values', (newDatabase) => {
  test('are refused or run, and then other work ends and the server starts again', { timeout: 180_000 }, async () => {
    const [home, database, all] = [createHome(FILES), await newDatabase(), cases()];
    const server = await serve(home, { database });
    const { client } = new Rest(server.url, ADMIN);
    const answers = [];
    for (let from = 0; from < all.length; from += 20)
      answers.push(
        ...(await Promise.all(all.slice(from, from + 20).flatMap((one) => [byRest(server, one), bySoap(server, one)]))),
      );
    for (const way of [0, 1])
      expect(answers.filter((id, index) => id && index % 2 === way).length).toBeGreaterThan(all.length / 3);

    for (const one of restCases((await startReceiver()).url)) await byRest(server, one);
    await client.submit('/test/Locked', {}, { triggerId: '/test/Go' });
    for (const text of TEXTS) await client.raiseEvent('go', { ledger: text, SYS_product: text, [text]: '1' }, text);
    if (database) {
      await server.addUser('essd', 'submitter');
      expect((await bySql(database, all)).length).toBeGreaterThan(all.length / 2);
    }

    const unended = async (filter) =>
      (await client.query({ q: `not (completedTime pr) and ${filter}`, fields: 'requestId,state' })).items;
    const later = `(scheduledTime ge "${FAR}" or requestType eq "RECUR_PARENT" or requestType eq "JOBSET_RECUR_PARENT")`;
    await expect
      .poll(() => unended(`(not ${later} or state eq "PENDING_VALIDATION")`), { timeout: 60_000, interval: 250 })
      .toEqual([]);
    for (const { requestId } of await unended('parentRequestId eq -1')) await client.cancel(requestId);
    expect((await server.client.run('Plain')).state).toBe('SUCCEEDED');
    await server.kill();

    const again = await serve(home, { database });
    expect((await again.client.run('Plain')).state).toBe('SUCCEEDED');
    const listed = await new Rest(again.url, ADMIN).get('/requests?limit=1000&fields=@full&q=not (completedTime pr)');
    expect(listed.items).toEqual([]);
    expect(server.output + again.output).not.toMatch(/"level":(50|"error")/);
    await again.stop();
  });
});

describeStores('a limit', (newDatabase) => {
  const operator = sharedRest(FILES, newDatabase, { 'limits.messageBytes': 500_000 });
  const post = (fields) => operator.rest.call('POST', '/requests', { jobDefinitionId: '/test/Plain', ...fields });
  const field = (name) => (text) => ({ [name]: text });

  test.each([
    ['ecid', 2000, field('ecid')],
    ['flowId', 2000, field('flowId')],
    ['application', 2000, field('application')],
    ['SYS_application', 2000, (text) => ({ requestParameters: { SYS_application: text } })],
    ['SYS_product', 2000, field('product')],
    ['SYS_requestCategory', 2000, field('requestCategory')],
    ['description', 100_000, field('description')],
    ['name of parameter', 2000, (text) => ({ requestParameters: { [text]: '1' } })],
  ])('on %s is %i bytes', async (name, bytes, fields) => {
    const longest = emoji(bytes / 4);
    expect((await operator.until((await post(fields(longest))).body.id)).state).toBe('SUCCEEDED');
    const answer = await post(fields(`${longest}a`));
    expect(answer).toMatchObject(refusal(400, name));
    expect(answer.body.detail).toContain(`at most ${bytes} bytes`);
  });

  test('on all parameters together holds over updates', async () => {
    const { id } = (await post({ startTime: FAR, requestParameters: { a: 'a'.repeat(300_000) } })).body;
    const requestParameters = { b: 'b'.repeat(300_000) };
    expect(await operator.rest.call('PATCH', `/requests/${id}`, { requestParameters })).toMatchObject(
      refusal(400, 'limits.messageBytes'),
    );
  });

  test.each([8e15, -8e15])("on a subrequest's start refuses %d", async (start) => {
    expect((await operator.run('Parent', { start })).message).toContain('start must be in the years 1 to 9999');
  });

  test("does not apply to a subrequest's key, which is hashed", async () => {
    const parent = await operator.server.runtime.queries.find(await operator.start('Open'));
    const submitter = { name: 'admin', trusted: false };
    const order = { parent, submitter, submissions: [{ definition: '/test/Plain' }], key: `\0${ascii(3000)}` };
    const ids = await submitSubrequests(operator.server.core, order);
    expect(await submitSubrequests(operator.server.core, order)).toEqual(ids);
  });
});

test('a definition whose names would not fit an index is refused at load', async () => {
  const step = (job) => ({ [chinese(100)]: { job } });
  const nested = Array.from({ length: 9 }, (_, depth) =>
    jobSet(`Deep${depth}`, 'serial', step(depth ? `Deep${depth - 1}` : 'Plain')),
  );
  const home = createHome({
    ...quickJob('Plain'),
    ...Object.assign({}, ...nested),
    ...definition('trigger', 'Event', {}, [`<event name="${chinese(400)}"/>`]),
    ...definition('workshift', 'Id', { name: chinese(400) }),
  });
  const { stderr } = await essd(['check', '--home', home]);
  expect(stderr.trim().split('\n').sort()).toEqual([
    expect.stringMatching(/Deep8.xml.* path of a step .*at most 2500 bytes/),
    expect.stringMatching(/Event.xml.* name of an event .*at most 1000 bytes/),
    expect.stringMatching(/Id.xml.* id .*at most 900 bytes/),
  ]);
});
