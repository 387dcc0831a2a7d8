import { existsSync, readdirSync, readFileSync, renameSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { describeDatabase } from '#essd/store/open.js';
import { createHome, writeFiles } from '../support/home.js';
import { logged } from '../support/monitor.js';
import { essd, serve } from '../support/server.js';
import { describePostgres } from '../support/stores.js';

async function newHome() {
  const home = createHome();
  await essd(['init', home]);
  return { home, run: (args, env) => essd([...args, '--home', home], { env }) };
}

const refusal = (words) => ({ status: 1, stdout: '', stderr: expect.stringContaining(words) });

describePostgres('a home', (newDatabase) => {
  test('that was served from another store than its own refuses commands that do not name it', async () => {
    const [{ home, run }, plain] = [await newHome(), await newDatabase()];
    const database = plain.replace('//essd@', '//essd:hunter2@');
    await serve(home, { env: { ESSD_DATABASE: database } });
    const copy = join(home, 'copy.db');
    for (const args of [
      ['submit', '/demo/Hello'],
      ['pause'],
      ['backup', copy],
      ['restore', copy],
      ['copy-store', plain],
    ])
      expect(await run(args)).toMatchObject(refusal(`last served from ${plain.replace('essd@', '')}`));
    expect(existsSync(copy)).toBe(false);
    const files = readdirSync(join(home, 'data'), { recursive: true }).map((name) => join(home, 'data', name));
    for (const file of files.filter((path) => statSync(path).isFile()))
      expect(readFileSync(file, 'latin1')).not.toContain('hunter2');

    const reachesServer = { status: 0, stdout: expect.stringMatching(/ on$/m), stderr: '' };
    expect(await run(['nodes', '--database', plain])).toMatchObject(reachesServer);
    expect(await run(['nodes'], { ESSD_DATABASE: database })).toMatchObject(reachesServer);
    writeFiles(home, { 'essd.yaml': { database: plain } });
    expect(await run(['nodes'])).toMatchObject(reachesServer);
    // Another store can be chosen on purpose, and only the flag does that without a word.
    expect(await run(['ls', '--database', 'data/essd.db'])).toMatchObject({ status: 0, stderr: '' });
    expect(await run(['ls'], { ESSD_DATABASE: 'data/essd.db' })).toMatchObject({
      status: 0,
      stderr: expect.stringContaining('This command works on data/essd.db'),
    });
  });

  test('whose store was copied leads neither a command nor a server back to the file, unless it is named', async () => {
    const [{ home, run }, database] = [await newHome(), await newDatabase()];
    expect((await run(['copy-store', database])).status).toBe(0);
    expect(await run(['submit', '/demo/Hello'])).toMatchObject(refusal('was copied to postgres://'));
    await (await serve(home, { database })).kill();
    await expect(serve(home)).rejects.toThrow('would run twice');
    const back = await serve(home, { database: 'data/essd.db' });
    await expect.poll(() => logged(back, /From now on it is served from data\/essd.db/)).toHaveLength(1);
    expect(await run(['ls'])).toMatchObject({ status: 0, stderr: '' });
  });
});

test('a home that was moved still finds its own store', async () => {
  const [home, moved] = [createHome(), join(createHome(), 'moved')];
  await (await serve(home)).kill();
  renameSync(home, moved);
  expect(await essd(['ls', '--home', moved])).toMatchObject({ status: 0, stderr: '' });
});

test.each([
  ['postgres://ann:p@ss?w/rd@db/essd', 'postgres://db/essd'],
  ['postgres://db/essd?user=ann@db&password=p@ss&sslmode=require', 'postgres://db/essd'],
  [
    'postgres:///essd?sslpassword=secret&host=/run/db&options=-c%20search_path=a',
    'postgres:///essd?host=/run/db&options=-c%20search_path=a',
  ],
])('the name of %s has no login', (database, name) => {
  expect(describeDatabase({ home: '/', database })).toBe(name);
});
