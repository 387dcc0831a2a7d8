import { readdirSync } from 'node:fs';
import { beforeAll, expect, test } from 'vitest';
import { createHome, processJob } from '../support/home.js';
import { startReceiver } from '../support/receiver.js';
import { essd, serve } from '../support/server.js';
import { SoapClient } from '../support/soap.js';

let server, ended;
beforeAll(async () => {
  server = await serve(
    createHome({
      ...processJob('Job', `sh -c 'echo "$1"; printf abc > "$ESS_OUTPUT_WORK_DIR/a.txt"; exit 3' sh \${ESS_REQ:word}`, {
        word: 'café',
      }),
      // A callback is given up at its first failure.
      'essd.yaml': { callbacks: { maxAgeDays: 1e-9 } },
    }),
  );
  ended = (await server.client.run('Job', { note: 'one\ntwo\u009B' })).requestId;
});

const printed = async (...args) => (await server.essd(...args)).stdout;
const submitAs = (user, password) => new SoapClient(server.url, { user, password }).submit('Job');

test('show prints the state, parameters, history and output, with control characters made harmless', async () => {
  const shown = await printed('show', ended);
  expect(shown).toMatch(
    /Definition +\/test\/Job\n[^]*State +WARNING\nMessage +The process exited with code 3.\nSubmitter +admin/,
  );
  expect(shown).toMatch(/\n {2}note +one\\ntwo\?\n/);
  expect(shown).toMatch(/History\n[^]*Z +RUNNING.*\n.*Z +WARNING/);
  expect(shown).toMatch(/Output\n +a.txt +3 bytes/);
});

test('logs prints the log and nothing else', async () => {
  expect(await server.essd('logs', ended)).toEqual({ status: 0, stdout: 'café\n', stderr: '' });
});

test("a user's password, roles and removal count at once on the running server", async () => {
  const [, generated] = /^Password: (\S+)\n$/.exec(await printed('user', 'add', 'ann'));
  await submitAs('ann', generated);

  await essd(['user', 'password', 'ann', '--password-stdin', '--home', server.home], { input: '\uFEFFpass wörd\r\n' });
  await expect(submitAs('ann', generated)).rejects.toThrow(/password/);
  await submitAs('ann', 'pass wörd');

  await server.essd('user', 'roles', 'ann', 'viewer', 'operator:/acme');
  expect(await printed('user', 'list')).toMatch(/^USER +ROLES\nadmin +admin\nann +viewer operator:\/acme\/\n$/);
  await expect(submitAs('ann', 'pass wörd')).rejects.toThrow('may not submit');

  await server.essd('user', 'remove', 'ann');
  await expect(submitAs('ann', 'pass wörd')).rejects.toThrow(/password/);
});

test('an admin may be added before the first start, which then adds no other', async () => {
  const home = createHome();
  await essd(['user', 'add', 'root', '--role', 'admin', '--home', home]);
  expect((await (await serve(home)).essd('user', 'list')).stdout).toMatch(/^USER +ROLES\nroot +admin\n$/);
});

test('callbacks lists what is undeliverable, and sends one or all again', async () => {
  const receiver = await startReceiver({ respond: (response) => response.writeHead(500).end() });
  for (const name of ['a', 'b']) await server.client.subscribe(ended, `${receiver.url}/${name}`);
  await expect.poll(() => printed('callbacks')).toMatch(/^(?=[^]*\/a +\d+ .*500)(?=[^]*\/b +\d+ .*500)/);
  const [, id] = /^(\d+) .*\/b /m.exec(await printed('callbacks'));
  const arrived = [];
  receiver.respond = (response, { path }) => {
    arrived.push(path);
    response.writeHead(202).end();
  };
  expect(await printed('callbacks', '--resend', id)).toBe('Callbacks queued again: 1.\n');
  await expect.poll(() => arrived).toEqual(['/b']);
  expect(await printed('callbacks', '--resend', 'all')).toBe('Callbacks queued again: 1.\n');
  await expect.poll(() => arrived).toEqual(['/b', '/a']);
  expect(await printed('callbacks')).toBe('No callback is undeliverable.\n');
});

test.each([
  ['show 999', 'request 999'],
  ['logs 999', 'request 999'],
  ['logs 1x', 'It must be a number'],
  ['output 1 b.txt', 'b.txt'],
  ['callbacks --resend 999', 'no undeliverable callback 999'],
  ['recover 1', 'one of --complete'],
  ['recover 1 --complete done', '--complete takes SUCCESS'],
  ['recover 1 --rerun --message Why', '--message goes with --complete'],
  ['user add admin', 'already exists'],
  ['user add a:b', 'no space or colon'],
  ['user add bob --role boss', '"boss" is not a role'],
  ['user add bob --password-stdin', 'The password is empty'],
  ['user password nobody', 'no user "nobody"'],
])('`essd %s` fails with one line that names the cause', async (line, cause) => {
  const { status, stdout, stderr } = await server.essd(...line.split(' '));
  expect([status, stdout, stderr.trimEnd().split('\n')]).toEqual([1, '', [expect.stringContaining(cause)]]);
});

test('a command in the wrong folder says so, and creates no database', async () => {
  const home = createHome();
  expect((await essd(['show', 1, '--home', home])).stderr).toContain("Name the server's home with --home");
  expect(readdirSync(home)).toEqual([]);
});
