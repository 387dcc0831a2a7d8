import { once } from 'node:events';
import { text } from 'node:stream/consumers';
import { SMTPServer } from 'smtp-server';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { createAuthority } from '../support/certificates.js';
import { jobSet } from '../support/definitions.js';
import { embed } from '../support/embedded.js';
import { createHome, processJob } from '../support/home.js';
import { meetingPlace, MODULE_TOOLS } from '../support/jobs.js';
import { Operator, quickJob, sharedOperator } from '../support/operator.js';
import { startReceiver } from '../support/receiver.js';
import { requestParameters, submission } from '../support/soap.js';
import { describeStores } from '../support/stores.js';

const FILES = {
  ...quickJob('Quick'),
  ...processJob('Locale', 'printenv NLS_LANG NLS_NUMERIC_CHARACTERS'),
  ...jobSet('Set', 'serial', { a: { job: 'Quick' }, b: { job: 'Quick' } }),
  'actions/Note.mjs': "export const execute = (c, action) => c.log('>', action.arguments.join('+'), action.state);",
  'actions/acme/Fail.mjs': "export function execute() { throw new Error('no paper'); }",
  'actions/Gated.mjs': `${MODULE_TOOLS} export const execute = (c) => (mark(c, 'gated'), gate(c));`,
};

const ALWAYS = { onError: true, onSuccess: true, onWarning: true };
const action = (actionName, values = [], fields = {}) => ({
  actionName,
  actionOrder: 0,
  arguments: values,
  ...ALWAYS,
  ...fields,
});

/** Submits as a client does: the helper operations build the parameters. Each helper is a name and its fields. */
async function submit({ server: { client } }, name, parameters, ...helpers) {
  let list = requestParameters(parameters);
  for (const [helper, fields] of helpers)
    list = (await client.call(helper, { requestParameters: list, ...fields })).requestParametersReturn;
  return Number((await client.call('submitRequest', { ...submission(name), requestParameters: list })).requestId);
}

const adding = (...postProcessActions) => ['addPPActions', { postProcessActions }];
const notesOf = async (operator, id) => (await operator.log(id)).match(/(?<=^> ).*/gm) ?? [];

const authority = createAuthority();
const mails = [];
const smtp = new SMTPServer({
  ...authority.issue('mail'),
  disableReverseLookup: true,
  onAuth: ({ username, password }, _session, done) =>
    password === 'secret' ? done(null, { user: username }) : done(new Error('Wrong password')),
  onRcptTo: ({ address }, _session, done) => done(address.startsWith('nobody@') ? new Error('No such user') : null),
  async onData(stream, { envelope, secure, user }, done) {
    mails.push({ to: envelope.rcptTo.map(({ address }) => address), secure, user, text: await text(stream) });
    done();
  },
});
beforeAll(() => once(smtp.listen(0, '127.0.0.1'), 'listening'));
afterAll(() => new Promise((resolve) => smtp.close(resolve)));

const mailSettings = () => ({
  'mail.host': '127.0.0.1',
  'mail.port': smtp.server.address().port,
  'mail.credential': 'relay',
  'mail.domains': 'example.test',
  'security.authorities': authority.certFile,
});

describeStores('post-processing actions', (newDatabase) => {
  const operator = sharedOperator(FILES, newDatabase, mailSettings);
  const run = async (...options) => operator.until(await submit(operator, ...options));

  test.for([
    ['SUCCESS', 'SUCCEEDED', ['first', 'good', 'last']],
    ['WARNING', 'WARNING', ['first', 'last']],
    ['ERROR', 'ERROR', ['first', 'bad', 'last']],
    ['BIZ_ERROR', 'ERROR', ['first', 'bad', 'last']],
    ['CANCEL', 'CANCELLED', []],
  ])('after %s those that name the outcome run, in their order', async ([status, state, notes]) => {
    const request = await run(
      'Quick',
      { status },
      adding(
        action('Note', ['last'], { actionOrder: 10 }),
        action('Note', ['good'], { actionOrder: 2, onError: false, onWarning: false }),
        action('Note', ['bad'], { actionOrder: 2, onSuccess: false, onWarning: false }),
      ),
      ['addPPAction', { postProcessAction: action('Note', ['first'], { actionOrder: 1 }) }],
    );
    expect([request.state, await notesOf(operator, request.id)]).toEqual([
      state,
      notes.map((note) => `${note} ${state}`),
    ]);
  });

  test.for([
    ['SUCCESS', 'WARNING', 'SUCCEEDED'],
    ['ERROR', 'ERROR', 'ERROR'],
  ])('one that fails after %s leaves a %s, and the next still runs', async ([status, state, seen]) => {
    const request = await run('Quick', { status }, adding(action('acme.Fail'), action('Note', ['a', 'b'])));
    expect(request).toMatchObject({ state, message: expect.stringContaining('The action acme.Fail failed: no paper') });
    expect(await notesOf(operator, request.id)).toEqual([`a+b ${seen}`]);
  });

  test("a set's run once for the set, and a step's for the step", async () => {
    const stepArgsList = [{ PPActions: [action('Note', ['step'])], stepPath: 'b' }];
    const { id } = await run('Set', {}, adding(action('Note', ['set'])), ['setStepsArgs', { stepArgsList }]);
    const { a, b } = await operator.steps(id);
    const notes = await Promise.all([id, a.id, b.id].map((one) => notesOf(operator, one)));
    expect(notes).toEqual([['set SUCCEEDED'], [], ['step SUCCEEDED']]);
  });

  test('after a restart they go on with the one that was cut off', async () => {
    const [home, database, place] = [createHome(FILES), await newDatabase(), meetingPlace()];
    const before = new Operator(await embed(home, { database, 'jobs.killSeconds': 0 }));
    const actions = adding(action('Note', ['one']), action('Gated'), action('Note', ['two']));
    const id = await submit(before, 'Quick', { dir: place.dir }, actions);
    await place.mark();
    await before.server.stop();
    place.open();
    const after = new Operator(await embed(home, { database }));
    expect((await after.until(id)).state).toBe('SUCCEEDED');
    expect([await notesOf(after, id), place.marks()]).toEqual([
      ['one SUCCEEDED', 'two SUCCEEDED'],
      ['gated', 'gated'],
    ]);
  });

  test.for([
    [action('Print'), 'There is no action "Print"'],
    [action('test.Quick'), 'the home has no actions/test/Quick.js'],
    [action('mail'), 'lists 1 to 50 recipients'],
    [action('mail', ['Ann <ann@example.test>']), 'not a plain mail address'],
    [action('mail', ['ann@other.test']), 'mail.domains'],
    [action('webhook'), 'is its URL'],
    [action('webhook', ['not a URL']), 'URL'],
  ])('%j is refused at submission, also for a step', async ([postProcessAction, message]) => {
    await expect(run('Quick', {}, adding(postProcessAction))).rejects.toThrow(message);
    await expect(run('Set', {}, ['addPPAction', { postProcessAction, stepPath: 'b' }])).rejects.toThrow(message);
  });

  describe('mail', () => {
    const logIn = (password) => operator.server.core.credentials.set({ name: 'relay', user: 'essd', password });

    test('goes over TLS with its login, and tells the outcome', async () => {
      await logIn('secret');
      const mail = action('mail', ['ann@example.test, bob@example.test', 'Month\nend', 'Please look.']);
      const { id } = await run('Quick', { status: 'ERROR' }, adding(mail));
      expect(mails.at(-1)).toMatchObject({ to: ['ann@example.test', 'bob@example.test'], secure: true, user: 'essd' });
      for (const line of ['Subject: Month end', 'Please look.', `Request: ${id}`, 'State: ERROR'])
        expect(mails.at(-1).text.split('\r\n')).toContain(line);
    });

    test.for([
      ['wrong', 'ann@example.test', 'Wrong password'],
      ['secret', 'ann@example.test nobody@example.test', 'refused 1 of the recipients'],
    ])('with the password %s to %s is a warning', async ([password, to, message]) => {
      await logIn(password);
      expect(await run('Quick', {}, adding(action('mail', [to])))).toMatchObject({
        state: 'WARNING',
        message: expect.stringContaining(message),
      });
    });
  });

  test('a webhook posts the outcome, and a refusal is a warning', async () => {
    const receiver = await startReceiver();
    const hook = adding(action('webhook', [`${receiver.url}/done`, 'extra']));
    const { id: requestId, state } = await run('Quick', {}, hook);
    const { xml: body, path, headers } = await receiver.next();
    expect([state, path, headers['content-type']]).toEqual(['SUCCEEDED', '/done', 'application/json']);
    expect(JSON.parse(body)).toMatchObject({ requestId, definition: '/test/Quick', state, arguments: ['extra'] });
    receiver.respond = (response) => response.writeHead(503).end();
    expect(await run('Quick', {}, hook)).toMatchObject({ state: 'WARNING', message: expect.stringContaining('503') });
  });

  test('NLS options reach a module as parameters, and a process as variables', async () => {
    const nls = [
      'setNLSOptions',
      { nlsOptions: { language: 'GERMAN', numericCharacters: ',.', territory: 'AUSTRIA' } },
    ];
    expect(JSON.parse((await run('Quick', {}, nls)).message)).toMatchObject({ 'nls.territory': 'AUSTRIA' });
    expect(await operator.log((await run('Locale', {}, nls)).id)).toBe('GERMAN_AUSTRIA.AL32UTF8\n,.\n');
  });
});
