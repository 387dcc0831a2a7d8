import { expect, test } from 'vitest';
import { embed, OPERATOR } from '../support/embedded.js';
import { createHome, job, parameterList, processJob } from '../support/home.js';
import { describeStores } from '../support/stores.js';

const echo = (word, parameters) => processJob('Echo', `echo ${word}`, parameters);
const TYPED = job('Echo', '/test/Type', { mine: 1 });
const type = (parameters) => ({
  'metadata/test/Type.xml': `<job-type xmlns="http://xmlns.oracle.com/scheduler" execution-type="PROCESS_TYPE">
    ${parameterList(parameters)}</job-type>`,
});

async function logOf(server, id) {
  await server.client.until(id);
  return String(await server.runtime.queries.log(OPERATOR, id));
}

const runEcho = async (server) => logOf(server, await server.client.submit('Echo'));

describeStores('versions', (newDatabase) => {
  /** Each call of the result stops the last server, and starts one with these files on the same database. */
  async function restarts() {
    const database = (await newDatabase()) ?? `${createHome()}/essd.db`;
    let server;
    return async (files) => {
      await server?.stop();
      return (server = await embed(createHome(files), { database }));
    };
  }

  test('a request keeps the definition and the job type that it was submitted with', async () => {
    const start = await restarts();
    const first = await start({ ...type({ SYS_cmdLine: 'echo old ${ESS_REQ:mine}' }), ...TYPED });
    const id = await first.client.submit('Echo', {}, { start: first.clock.now() + 1000 });
    const second = await start({
      ...type({ SYS_cmdLine: 'echo new ${ESS_REQ:mine}' }),
      ...job('Echo', '/test/Type', { mine: 2 }),
    });
    second.clock.advance(1000);
    expect([await logOf(second, id), await runEcho(second)]).toEqual(['old 1\n', 'new 2\n']);
  });

  test('a stale file reverts nothing and gets a warning, and a changed one goes back', async () => {
    const start = await restarts();
    await start(echo('one'));
    await start(echo('two'));
    const stale = await start(echo('one'));
    expect(stale.problems).toMatchObject([
      { severity: 'warning', message: expect.stringContaining('older version of /test/Echo') },
    ]);
    expect(await runEcho(stale)).toBe('two\n');
    const changed = await start(echo('one', { note: 'back' }));
    expect([changed.problems, await runEcho(changed)]).toEqual([[], 'one\n']);
  });

  test('a new layout, a bad file and a missing file each leave the stored version in force', async () => {
    const start = await restarts();
    const [[path, xml]] = Object.entries(echo('one'));
    const { revision } = (await start(echo('one'))).core.catalog.current;
    for (const files of [{ [path]: `<!-- A note -->\n${xml.replaceAll('\n', '\r\n  ')}` }, echo("'two"), {}]) {
      const server = await start(files);
      expect([server.core.catalog.current.revision, await runEcho(server)]).toEqual([revision, 'one\n']);
    }
  });

  test('a job type cannot change so as to break a stored definition, with or without its file', async () => {
    const start = await restarts();
    await start({ ...type({ SYS_cmdLine: 'echo safe' }), ...TYPED });
    for (const [files, cause] of [
      [{ ...type({ SYS_cmdLine: 'sh -c "echo ${ESS_REQ:mine}"' }), ...TYPED }, "a shell's -c script"],
      [type({ SYS_cmdLine: 'echo other', mine: { value: 2, readOnly: true } }), 'read-only'],
    ]) {
      const server = await start(files);
      expect(await runEcho(server)).toBe('safe\n');
      expect(server.problems).toMatchObject([
        {
          severity: 'error',
          file: expect.stringMatching(/Type.xml$/),
          message: expect.stringMatching(`break /test/Echo.*${cause}`),
        },
      ]);
    }
  });
});
