import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, describe, expect, test } from 'vitest';
import { createHome, processJob, writeFiles } from '../support/home.js';
import { meetingPlace, SHELL_TOOLS } from '../support/jobs.js';
import { FAR, Rest } from '../support/rest.js';
import { ADMIN, essd, serve } from '../support/server.js';

let server, client;
beforeAll(async () => {
  server = await serve(
    createHome({
      ...processJob('Exit', `sh -c 'exit $1' sh \${ESS_REQ:code}`, { code: 0 }),
      ...processJob('Talk', `sh -c '${SHELL_TOOLS}echo one; gate; echo two' sh \${ESS_REQ:dir}`),
    }),
  );
  ({ client } = new Rest(server.url, ADMIN));
});

const remote = (...args) =>
  essd([...args, '--url', server.url, '--user', ADMIN.user], { env: { ESSD_PASSWORD: ADMIN.password } });
const local = (...args) => server.essd(...args);

test.each([
  [0, 0, local],
  [1, 2, remote],
  [3, 3, remote],
  [4, 4, remote],
])('submit --wait for a process that exits with %i exits with %i', async (code, status, run) => {
  expect(await run('submit', '/test/Exit', `code=${code}`, '--wait')).toMatchObject({
    status,
    stdout: expect.stringMatching(/^\d+\n$/),
  });
});

test('a refusal is one line, and exits with 1', async () => {
  expect(await remote('submit', '/test/Exot', '--wait')).toEqual({
    status: 1,
    stdout: '',
    stderr: expect.stringMatching(/^essd: There is no .*\n$/),
  });
  expect(await essd(['ls'], { env: { ESSD_URL: server.url } })).toMatchObject({
    status: 1,
    stderr: expect.stringMatching(/^essd: .*ESSD_PASSWORD/),
  });
});

describe.each([
  ['--url', remote],
  ['--home', local],
])('with %s', (way, run) => {
  test('hold, ls, release and cancel; one refused id does not stop the others', async () => {
    const id = await client.submit({ jobDefinitionId: '/test/Exit', startTime: FAR });
    expect(await run('hold', 999, id)).toMatchObject({ status: 1, stdout: `Request ${id} is HOLD.\n` });
    expect((await run('ls', '--state', 'hold', '--job', '/test/Exit')).stdout).toMatch(
      new RegExp(`^ID .*\n${id} +HOLD +/test/Exit .*\n$`),
    );
    expect(JSON.parse((await run('release', id, '--json')).stdout)).toMatchObject([{ state: 'WAIT' }]);
    const [waited] = await Promise.all([run('wait', id), run('cancel', id)]);
    expect(waited.status).toBe(5);
  });

  test('logs -f goes on until the end', async () => {
    const place = meetingPlace();
    const id = await client.submit('/test/Talk', { dir: place.dir });
    const following = run('logs', '-f', id);
    await expect.poll(() => client.log(id)).toBe('one\n');
    place.open();
    expect(await following).toMatchObject({ status: 0, stdout: 'one\ntwo\n' });
  });

  test('an exported folder is edited, compared and deployed', async () => {
    const [folder, path] = [createHome(), 'test/Jobs/Exit.xml'];
    await run('export', folder);
    const edited = readFileSync(join(folder, path), 'utf8').replace(
      '<parameter-list>',
      `$&<parameter name="p${way}">1</parameter>`,
    );
    writeFiles(folder, { [path]: edited });
    expect((await run('deploy', folder, '--dry-run')).stdout).toMatch(
      /^changed \/test\/Exit .*\n {2}\+ <parameter name="p--.*\nWould change 1, and 1 stay/,
    );
    expect(await client.definitions.xml('JOB_DEFINITION', '/test/Exit')).not.toContain(way);
    await run('deploy', folder);
    expect(await client.definitions.xml('JOB_DEFINITION', '/test/Exit')).toContain(way);
  });
});
