import { execFile } from 'node:child_process';
import { readdirSync, readFileSync, symlinkSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { promisify } from 'node:util';
import { beforeAll, describe, expect, test } from 'vitest';
import { createHome } from '../support/home.js';
import { ESSD, essd, serve } from '../support/server.js';
import { SoapClient } from '../support/soap.js';

describe('a new home', () => {
  let printed, early, server;
  beforeAll(async () => {
    const home = join(createHome(), 'new', "Ann's $jobs");
    printed = (await essd(['init', home])).stdout;
    early = await essd(['submit', '/demo/Hello', '--home', home]);
    server = await serve(home);
  });

  test('takes a job before its first start, and runs it then', async () => {
    expect(early).toMatchObject({ status: 0, stdout: '1\n' });
    expect((await server.essd('wait', 1)).status).toBe(0);
  });

  test('has no problems', async () => {
    expect(await essd(['check', '--home', server.home])).toMatchObject({ status: 0, stderr: '' });
  });

  test('takes no argument that a definition does not declare', async () => {
    const { stderr } = await server.essd('submit', '/demo/Hello', 'submit.argument1=x');
    expect(stderr).toContain('does not declare "submit.argument1"');
  });

  test('runs its module job for the printed login', async () => {
    const client = new SoapClient(server.url, { user: 'admin', password: /password (\S+)/.exec(printed)[1] });
    const { requestId } = await client.run('Report', { rows: 2 }, { packageName: '/demo' });
    expect((await server.essd('output', requestId, 'report.csv')).stdout).toBe('row\n1\n2\n');
  });

  test('takes the printed commands as pasted', async () => {
    const bin = createHome();
    symlinkSync(ESSD, join(bin, 'essd'));
    const { stdout, stderr } = await promisify(execFile)('sh', ['-ec', printed.split('another terminal:')[1]], {
      env: { PATH: bin + delimiter + process.env.PATH },
    });
    expect(stderr).toContain('Hello, Ann, from Acme');
    expect(stdout).toMatch(/Report.*WAIT|WAIT.*Report/);
  });
});

test.each(['essd.yaml', 'metadata/acme/Load.xml', 'jobs/demo/Report.mjs', 'jobs'])(
  'a folder with the file %s is left as it is',
  async (name) => {
    const home = createHome({ [name]: 'mine' });
    const before = readdirSync(home, { recursive: true });
    const { status, stderr } = await essd(['init', home]);
    expect(status).toBe(1);
    expect(stderr).toMatch(/^essd: .*(nothing was written|cannot be made a home)/);
    expect(readdirSync(home, { recursive: true })).toEqual(before);
    expect(readFileSync(join(home, name), 'utf8')).toBe('mine');
  },
);

test('a given password is not printed, and the users of a shared database are kept', async () => {
  const env = { ESSD_ADMIN_PASSWORD: 'given-secret', ESSD_DATABASE: join(createHome(), 'shared.db') };
  const first = await essd(['init'], { env: { ...env, ESSD_HOME: createHome({ 'notes.txt': 'mine' }) } });
  expect(first.stdout).toContain('the password in ESSD_ADMIN_PASSWORD');
  expect(first.stdout).not.toContain('given-secret');
  expect((await essd(['init', createHome()], { env })).stdout).toContain('they were kept');
});
