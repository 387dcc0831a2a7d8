import { execFile, spawnSync } from 'node:child_process';
import { cpSync, readFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { promisify } from 'node:util';
import Sqlite from 'better-sqlite3';
import { beforeAll, expect, test } from 'vitest';
import { createHome } from './support/home.js';
import { describeWith } from './support/programs.js';
import { serve } from './support/server.js';

// The README's commands as they stand, with the real npm and its registry.

const [, COMMANDS] = /## Install\n[^]*?```sh\n([^]*?)```/.exec(readFileSync('README.md', 'utf8'));
const NOT_SOURCE = ['.git', 'node_modules', 'dist', 'test'];
const SLOW = { timeout: 900_000 };

let env;

async function sh(script, cwd) {
  try {
    return (await promisify(execFile)('sh', ['-ec', script], { cwd, env })).stdout;
  } catch (error) {
    throw new Error(`${error.message}\n${error.stdout}`, { cause: error });
  }
}

/** The driver's install script takes a compiled file from such a folder, which saves minutes of compiling. */
async function prebuilds() {
  const { version } = JSON.parse(readFileSync('node_modules/better-sqlite3/package.json', 'utf8'));
  // Where the file lies depends on how it was built, so this takes the one that is loaded.
  new Sqlite(':memory:').close();
  const compiled = process.report.getReport().sharedObjects.find((path) => path.endsWith('better_sqlite3.node'));
  const folder = createHome({ 'build/Release/better_sqlite3.node': readFileSync(compiled) });
  const name = `better-sqlite3-v${version}-node-v${process.versions.modules}-${process.platform}-${process.arch}`;
  await sh(`tar -czf ${name}.tar.gz build`, folder);
  return folder;
}

async function repository() {
  const folder = createHome();
  cpSync('.', folder, { recursive: true, filter: (path) => !NOT_SOURCE.includes(basename(path)) });
  await sh('git init -q; git add -A; git -c user.name=test -c user.email=test@example.com commit -qm Source', folder);
  return folder;
}

async function runJob(project, initOutput) {
  const [home, program] = [join(project, 'home'), join(project, 'node_modules/essd/dist/cli/main.js')];
  const [, password] = /password (\S+)/.exec(initOutput);
  const { url } = await serve(home, { program });
  return sh(
    `ESSD_PASSWORD=${password} npx essd submit /demo/Report rows=3 --follow --url ${url} --user admin 2>&1`,
    project,
  );
}

const npmVersion = parseInt(spawnSync('npm', ['--version'], { encoding: 'utf8' }).stdout);

describeWith('npm 12', npmVersion >= 12, 'under npm 12', () => {
  beforeAll(async () => {
    // `npm test` hands down this project's own settings, which a user's project does not have.
    env = Object.fromEntries(
      Object.entries(process.env).filter(([name]) => !/^npm_(?!config_(registry|nodedir))/.test(name)),
    );
    env.npm_config_better_sqlite3_local_prebuilds = await prebuilds();
  });

  test("the README's commands install essd from a git URL, and it runs a job", SLOW, async () => {
    const project = createHome();
    const said = await sh(COMMANDS.replace('file:///path/to/essd', `file://${await repository()}`), project);
    expect(await runJob(project, said)).toContain('Wrote 3 rows.');
  });

  test('a tarball that is installed without them names a mend that works', SLOW, async () => {
    const project = createHome({ 'package.json': '{}' });
    // Without scripts, since a build would replace dist/ under the other tests.
    await sh(`npm pack --ignore-scripts --pack-destination ${project}`, '.');
    await sh('npm install ./essd-*.tgz', project);
    const said = await sh('npx essd init home', project).catch(({ message }) => message);
    expect(said).toContain('The SQLite driver has not been compiled');
    await sh(said.match(/^ {2}npm .*/gm).join('\n'), project);
    expect(await runJob(project, await sh('npx essd init home', project))).toContain('Wrote 3 rows.');
  });
});
