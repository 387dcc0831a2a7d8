import { chmodSync, readdirSync, realpathSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, describe, expect, test } from 'vitest';
import { splitWords } from '#essd/jobs/process/words.js';
import { createHome, processJob } from '../support/home.js';
import { meetingPlace, SHELL_TOOLS } from '../support/jobs.js';
import { isAlive } from '../support/processes.js';
import { essd, serve } from '../support/server.js';

const HOSTILE = [
  `$(touch pwned) \`id\`; rm -rf x | 'a' "b" \\ * ~ &`,
  '<a b="c">&amp;]]></a>',
  '<![CDATA[x]]>',
  '${ESS_ENV:PATH} ${ESS_REQ:b}',
  ' \t\r\n\x7f\u0085\u2028 é😀 ',
  '',
  '007',
];

const script = (name, text, parameters) => ({
  ...processJob(name, `sh "\${ESS_ENV:ESSD_HOME}/${name}.sh" \${ESS_REQ:dir}`, { dir: '', ...parameters }),
  [`${name}.sh`]: SHELL_TOOLS + text,
});
const printing = (expression) => `"${process.execPath}" -p "JSON.stringify(${expression})" --`;

let server, client;
beforeAll(async () => {
  const files = {
    'essd.yaml': { jobs: { killSeconds: 0.3 }, limits: { logBytes: 100_000, outputBytes: 3_000_000 } },
    ...processJob('Args', `${printing('process.argv.slice(1)')} "--value=\${ESS_REQ:value}"`, { value: '' }),
    ...processJob('Placed', `${printing('process.argv.slice(1)')} \${ESS_REQ:submit.argument2}`),
    ...processJob('Env', printing('[process.env, process.cwd()]'), {
      SYS_environmentVariables: 'A=1,2, B=${ESS_REQ:value}',
      SYS_workDirectoryRoot: 'metadata',
    }),
    ...processJob('Exit', `sh -c 'echo out; echo err >&2; exit "$1"' sh \${ESS_REQ:code}`),
    ...processJob('Missing', 'bin/nothing'),
    ...script(
      'Files',
      'cd "$ESS_OUTPUT_WORK_DIR"; mkdir sub; echo one > sub/a.txt; : > empty; head -c "$2" /dev/zero | tr "\\0" x > z; ln -s /etc/hostname link',
    ),
    ...processJob('Lists', '/bin/ls /no/such'),
    ...processJob('Crlf', 'bin/crlf.sh'),
    ...processJob('CrlfByShell', 'sh "${ESS_ENV:ESSD_HOME}/bin/crlf.sh"'),
    'bin/crlf.sh': '#!/bin/sh\r\nif true; then\r\necho done\r\nfi\r\n',
    ...script('Latin1', 'cd "$ESS_OUTPUT_WORK_DIR"; echo 1 > a; echo 2 > "$(printf "caf\\351")"; echo 3 > z'),
    ...script('Timeout', 'timeout 90 sh -c \'echo $$ >> "$0/marks"; exec sleep 90\' "$dir"'),
    ...script('Session', 'setsid sh -c \'(exec env -i sleep 90) & echo $! >> "$0/marks"; wait\' "$dir" & wait'),
    ...script('Orphan', '(setsid sleep 90 & mark $!); sleep 90'),
    ...script('Noisy', 'echo first; yes | head -c 20000000; echo the error'),
    ...script(
      'Stubborn',
      'trap "mark term" TERM; (trap "" TERM; exec sleep 60) & mark $!; while :; do sleep 0.05; done',
    ),
    ...script('Finishes', 'trap "exit 3" TERM; mark up; gate'),
    ...script(
      'Detached',
      '(gate; echo later; echo done > "$ESS_OUTPUT_WORK_DIR/result"; mark written) & echo first; mark "$ESS_EXECUTION_CONTEXT"',
      { SYS_EXT_detached: true },
    ),
  };
  server = await serve(createHome(files), { env: { DB_PASSWORD: 'secret', LANG: 'C.UTF-8' } });
  client = server.client;
});

const logOf = async ({ requestId }) => (await server.essd('logs', requestId)).stdout;

test.each([
  [`a  'b c' "d \\" e" f\\ g ''`, ['a', 'b c', 'd " e', 'f g', '']],
  [`a"b"'c' "\\n" $x;y \${ESS_REQ:my name}`, ['abc', '\\n', '$x;y', '${ESS_REQ:my name}']],
  ['a \\\n  b', ['a', 'b']],
])('the command line %j is split as a shell would', (line, words) => {
  expect(splitWords(line)).toEqual(words);
});

test('hostile text reaches the program as the same text, one word each', async () => {
  const numbered = Object.fromEntries(
    [...HOSTILE, 'h', 'i', 'j', 'k'].map((value, index) => [`submit.argument${index + 1}`, value]).reverse(),
  );
  const detail = await client.run('Args', { value: HOSTILE.join(''), ...numbered });
  expect(JSON.parse(await logOf(detail))).toEqual([`--value=${HOSTILE.join('')}`, ...HOSTILE, 'h', 'i', 'j', 'k']);
  expect(detail.parameters.value).toBe(HOSTILE.join(''));
});

test('arguments are not appended when the command line places one', async () => {
  expect(
    JSON.parse(await logOf(await client.run('Placed', { 'submit.argument1': 'a', 'submit.argument2': 'b' }))),
  ).toEqual(['b']);
});

test("the environment is the definition's, with none of the server's secrets", async () => {
  const detail = await client.run('Env', { value: 'x,LD_PRELOAD=y' });
  const [env, folder] = JSON.parse(await logOf(detail));
  expect(Object.keys(env).sort().join(' ')).toBe(
    'A B ESS_EXECUTION_CONTEXT ESS_OUTPUT_WORK_DIR ESS_REQUEST_HANDLE ESS_REQUEST_ID ESS_RUN_ID ESS_SUBMITTER LANG PATH',
  );
  expect(env).toMatchObject({ A: '1,2', B: 'x,LD_PRELOAD=y', ESS_REQUEST_ID: detail.requestId });
  expect(folder).toBe(realpathSync(join(server.home, 'metadata')));
});

test.each([
  [{ code: 0 }, { state: 'SUCCEEDED' }],
  [{ code: 3 }, { state: 'WARNING' }],
  [{ code: 4 }, { state: 'ERROR', errorType: 'BUSINESS' }],
  [{ code: 1 }, { state: 'ERROR', errorType: 'SYSTEM', errorWarningMessage: 'The process exited with code 1.' }],
  [{ code: 1, SYS_successExitCode: 1 }, { state: 'SUCCEEDED' }],
])('the exit %j gives %j', async (parameters, expected) => {
  expect(await client.run('Exit', parameters)).toMatchObject(expected);
});

test('stdout and stderr go to the log', async () => {
  expect((await logOf(await client.run('Exit', { code: 0 }))).split('\n').sort()).toEqual(['', 'err', 'out']);
});

test('a program that is not there is an error that says so', async () => {
  expect((await client.run('Missing')).errorWarningMessage).toBe(
    'The program bin/nothing could not be started: it was not found.',
  );
});

test('files in the output folder become the output, links do not, and the folder goes', async () => {
  const { requestId, state } = await client.run('Files', { 'submit.argument1': 2_999_996 });
  expect(state).toBe('SUCCEEDED');
  expect((await server.essd('output', requestId)).stdout.split(/\s+/)).toEqual([
    'NAME',
    'BYTES',
    'empty',
    '0',
    'sub/a.txt',
    '4',
    'z',
    '2999996',
    '',
  ]);
  expect((await server.essd('output', requestId, 'z')).stdout).toBe('x'.repeat(2_999_996));
  expect(readdirSync(join(server.home, 'data/work'))).toEqual([]);
});

test('output over the limit is a warning that names the limit', async () => {
  expect(await client.run('Files', { 'submit.argument1': 2_999_997 })).toMatchObject({
    state: 'WARNING',
    errorWarningMessage: expect.stringContaining('limits.outputBytes'),
  });
});

test('a log over the limit keeps its start and its end, with a note between', async () => {
  const detail = await client.run('Noisy');
  const log = await logOf(detail);
  expect(detail.state).toBe('SUCCEEDED');
  expect(log).toMatch(/^first\n[y\n]+\[The log is cut here, by \d+ bytes.*\]\n[y\n]+the error\n$/);
  expect(log.length).toBeLessThanOrEqual(100_000);
});

test('a failure has the last lines of stderr in its detail', async () => {
  const detail = await client.run('Lists');
  expect(detail).toMatchObject({
    errorWarningMessage: 'The process exited with code 2.',
    errorWarningDetail: expect.stringContaining('/no/such'),
  });
  expect((await server.essd('show', detail.requestId)).stdout).toMatch(/\nDetail\n.*\/no\/such/);
});

test.each(['Crlf', 'CrlfByShell'])('%s: a script with Windows line ends is named as such', async (name) => {
  chmodSync(join(server.home, 'bin/crlf.sh'), 0o755);
  expect((await client.run(name)).errorWarningMessage).toContain('Windows line ends (CRLF)');
});

test('an output file whose name is not UTF-8 is stored with the others', async () => {
  const { state, requestId } = await client.run('Latin1');
  const files = await Promise.all(['a', 'café', 'z'].map((name) => server.essd('output', requestId, name)));
  expect([state, ...files.map(({ stdout }) => stdout)]).toEqual(['SUCCEEDED', '1\n', '2\n', '3\n']);
});

describe.each(['Timeout', 'Session', 'Orphan'])('%s: a program outside the process group', (name) => {
  test('has ended by the time that the request is CANCELLED', async () => {
    const place = meetingPlace();
    const requestId = await client.submit(name, { dir: place.dir });
    const pid = await place.mark();
    await client.call('cancelRequest', { requestId });
    expect([(await client.until(requestId)).state, isAlive(pid)]).toEqual(['CANCELLED', false]);
  });

  test('is ended by the run limit', async () => {
    const place = meetingPlace();
    const { errorType } = await client.run(name, { dir: place.dir, SYS_EXT_maxRunSeconds: 1 });
    expect([errorType, isAlive(await place.mark())]).toEqual(['TIMEOUT', false]);
  });
});

test('cancel sends SIGTERM to the whole group, and then SIGKILL', async () => {
  const place = meetingPlace();
  const requestId = await client.submit('Stubborn', { dir: place.dir });
  const grandchild = await place.mark();
  await client.call('cancelRequest', { requestId });
  expect(await client.until(requestId)).toMatchObject({ state: 'CANCELLED', cause: 'OPERATOR_CANCEL' });
  expect(place.marks()).toContain('term');
  await expect.poll(() => isAlive(grandchild)).toBe(false);
});

test('a cancelled job may still end with an outcome of its own', async () => {
  const place = meetingPlace();
  const requestId = await client.submit('Finishes', { dir: place.dir });
  await place.mark();
  await client.call('cancelRequest', { requestId });
  expect((await client.until(requestId)).state).toBe('WARNING');
});

test('a detached process stays RUNNING, and its later log and output are collected with its status', async () => {
  const place = meetingPlace();
  const requestId = await client.submit('Detached', { dir: place.dir });
  expect((await client.until(requestId, 'ExecuteAsyncWait')).state).toBe('RUNNING');
  place.open();
  await place.mark(1);
  await client.report(await place.mark(), 'SUCCESS');
  expect((await client.until(requestId)).state).toBe('SUCCEEDED');
  expect(await logOf({ requestId })).toBe('first\nlater\n');
  expect((await server.essd('output', requestId, 'result')).stdout).toBe('done\n');
});

test("a definition that would run a caller's value is refused at load", async () => {
  const lines = [
    `sh -c 'echo \${ESS_REQ:x}'`,
    `env A=1 /bin/bash -o pipefail -ec "a \${ESS_REQ:x}"`,
    'bash -c',
    '${ESS_REQ:x} a',
    `echo 'open`,
  ];
  const home = createHome(Object.assign({}, ...lines.map((line, index) => processJob(`Bad${index}`, line))));
  const { stderr, status } = await essd(['check', '--home', home]);
  expect(status).toBe(1);
  expect(stderr.trim().split('\n')).toEqual(
    [
      /Bad0.xml:3: .*-c script/,
      /Bad1.xml:3: .*-c script/,
      /first argument would be run/,
      /program's name/,
      /never closed/,
    ].map((line) => expect.stringMatching(line)),
  );
});
