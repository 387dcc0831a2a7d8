import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { createHome, processJob } from '../support/home.js';
import { ADMIN, essd, serve } from '../support/server.js';
import { SoapClient } from '../support/soap.js';

const JOB = processJob('Job', 'true');

async function announced(home, options) {
  const server = await serve(home, options);
  await expect.poll(() => server.output).toContain('Database');
  return server;
}

test('the first start shows a generated password, and no later start shows or changes it', async () => {
  const first = await announced(createHome(JOB), { env: { ESSD_ADMIN_PASSWORD: '' } });
  const [, password] = /admin, with the password (\S{16,})/.exec(first.output);
  await first.stop();
  const second = await announced(first.home);
  expect(second.output).not.toContain('password');
  expect(await new SoapClient(second.url, { user: 'admin', password }).submit('Job')).toBe(1);
  await expect(second.client.submit('Job')).rejects.toThrow(/password/);
});

test('a given password is not printed, and flags override variables and the file', async () => {
  const home = createHome({ ...JOB, 'essd.yaml': { node: 'file', database: 'file.db' } });
  const server = await announced(home, { node: 'flag', env: { ESSD_NODE: 'variable', ESSD_DATABASE: 'variable.db' } });
  expect(await server.client.submit('Job')).toBe(1);
  expect(server.output).toMatch(/Node +flag\n +Database +\S+variable.db\n/);
  expect(server.output).not.toContain(ADMIN.password);

  const rival = await essd(['serve', '--home', createHome(), '--port', new URL(server.url).port]);
  expect(rival).toMatchObject({ status: 1, stdout: '', stderr: expect.stringMatching(/^essd: .*in use.*\n$/) });
});

test.each([
  ['prot: 1', /^essd: \S+essd.yaml:1: prot is not a setting. Did you mean port\?\n$/],
  ['database: mysql://db/essd', /^essd: The database must be a postgres:\/\/ URL or the path of a SQLite file.\n$/],
])('serve and check both refuse the setting %j, and write nothing', async (yaml, message) => {
  const home = createHome({ 'essd.yaml': yaml });
  for (const command of [['serve', '--port', 0], ['check']]) {
    expect(await essd([...command, '--home', home])).toMatchObject({
      status: 1,
      stderr: expect.stringMatching(message),
    });
  }
  expect(existsSync(join(home, 'data'))).toBe(false);
});

test('a second server on one SQLite file is refused, and the first goes on', async () => {
  const first = await serve(createHome());
  const second = await essd(['serve', '--port', 0, '--node', 'other', '--home', first.home]);
  expect(second).toMatchObject({ status: 1, stderr: expect.stringContaining('PostgreSQL') });
  expect((await fetch(`${first.url}/readyz`)).status).toBe(200);
});
