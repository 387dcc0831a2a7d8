import { execFile } from 'node:child_process';
import { cpSync, mkdirSync, readdirSync, readFileSync, rmSync, symlinkSync } from 'node:fs';
import { dirname, join, resolve } from 'node:path';
import { promisify } from 'node:util';
import { beforeAll, expect, test } from 'vitest';
import { createHome, writeFiles } from './support/home.js';
import { serve } from './support/server.js';

// The package as `npm install` leaves it in another project, but with no network and no compiler.

const PROGRAM = `
import type { JobContext } from 'essd';
import { EssdClient, type Request } from 'essd/client';

export const execute = (context: JobContext): void => context.log(String(context.requestId));

const [url = '', password] = process.argv.slice(2);
const client = new EssdClient({ url, user: 'admin', password });
const request: Request = await client.wait(await client.submit('/demo/Report', { rows: 2 }));
// @ts-expect-error This would pass if the types had been lost on the way.
export const wrong: number = request.state;
console.log(request.state);
`;

const COMPILER = { strict: true, module: 'NodeNext', target: 'ES2023', types: ['node'], skipLibCheck: true };

let project, installed, packed, password, server;

async function run(command, args, cwd = project) {
  try {
    return (await promisify(execFile)(command, args, { cwd })).stdout;
  } catch (error) {
    throw new Error(`${error.message}\n${error.stdout}`, { cause: error });
  }
}

function link(name) {
  const path = join(project, 'node_modules', name);
  mkdirSync(dirname(path), { recursive: true });
  symlinkSync(resolve('node_modules', name), path);
}

beforeAll(async () => {
  project = createHome({ 'package.json': '{ "type": "module" }' });
  installed = join(project, 'node_modules/essd');
  // Without scripts, since a build would replace dist/ under the other tests.
  const flags = ['--ignore-scripts', '--offline', '--json', '--pack-destination', project];
  [packed] = Object.values(JSON.parse(await run('npm', ['pack', ...flags], '.')));
  mkdirSync(installed, { recursive: true });
  await run('tar', ['-xzf', packed.filename, '-C', installed, '--strip-components=1']);
  const { bin, dependencies } = JSON.parse(readFileSync(join(installed, 'package.json'), 'utf8'));
  Object.keys(dependencies).forEach(link);
  const program = join(installed, bin.essd);
  [, password] = /password (\S+)/.exec(await run(program, ['init', 'home']));
  server = await serve(join(project, 'home'), { program });
});

test('it holds no sources, tests, data or stamps', () => {
  const paths = packed.files.map(({ path }) => path);
  expect(paths).toEqual(expect.arrayContaining(['LICENSE', 'README.md', 'wsdl/ESSWebService.wsdl']));
  expect(paths.filter((path) => /^(src|test|examples\/data)\/|(^|\/)\./.test(path))).toEqual([]);
});

// Much is loaded on demand, so a server that starts does not prove this.
test('its code imports only the packages that it declares', () => {
  const { dependencies, peerDependencies } = JSON.parse(readFileSync(join(installed, 'package.json'), 'utf8'));
  const imported = readdirSync(join(installed, 'dist'), { recursive: true })
    .filter((name) => name.endsWith('.js'))
    .map((name) => readFileSync(join(installed, 'dist', name), 'utf8'))
    .flatMap((code) => [
      ...code.matchAll(/(?:^import |^(?:im|ex)port .* from |\bimport\(|\bonDemand\()'((?:@[\w-]+\/)?\w[\w-]*)['/]/gm),
    ])
    .map(([, name]) => name);
  expect(imported).toContain('express');
  const declared = ['essd', ...Object.keys({ ...dependencies, ...peerDependencies })];
  expect(imported.filter((name) => !declared.includes(name))).toEqual([]);
});

test('its server has the WSDL', async () => {
  expect(await (await fetch(`${server.url}/ess/esswebservice?WSDL`)).text()).toContain('SchedulerServiceImplPort');
});

test('its server has the console, with every file that the page names', async () => {
  const page = await (await fetch(server.url)).text();
  const files = [...page.matchAll(/(?:src|href)="([^"]+)"/g)].map(([, name]) => name);
  expect(files).toContain('console.js');
  for (const name of files) expect((await fetch(`${server.url}/${name}`)).status, name).toBe(200);
});

test('a TypeScript program compiles against its types, and runs a job through essd/client', async () => {
  link('@types/node');
  writeFiles(project, { 'main.ts': PROGRAM, 'tsconfig.json': JSON.stringify({ compilerOptions: COMPILER }) });
  await run(process.execPath, [resolve('node_modules/typescript/bin/tsc')]);
  expect(await run(process.execPath, ['main.js', server.url, password])).toBe('SUCCEEDED\n');
});

test('without the compiled part of the SQLite driver, a command names the mend that the README has', async () => {
  const driver = join(installed, 'node_modules/better-sqlite3');
  for (const name of [
    'package.json',
    'lib/database.js',
    'lib/index.js',
    'lib/methods',
    'lib/sqlite-error.js',
    'lib/util.js',
  ])
    cpSync(resolve('node_modules/better-sqlite3', name), join(driver, name), { recursive: true });
  link('bindings');
  const said = await run(join(installed, 'dist/cli/main.js'), ['init', 'other']).catch(({ message }) => message);
  rmSync(driver, { recursive: true });
  const [allow] = /^npm pkg set \S+ --json/m.exec(readFileSync('README.md', 'utf8'));
  expect(said).toContain(`${allow}\n  npm rebuild better-sqlite3\n`);
});
