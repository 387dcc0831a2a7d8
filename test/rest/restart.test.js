import { expect, test } from 'vitest';
import { EssdClient } from '#essd/client/index.js';
import { createHome, moduleJob } from '../support/home.js';
import { meetingPlace, MODULE_TOOLS } from '../support/jobs.js';
import { freePort } from '../support/ports.js';
import { ADMIN, serve } from '../support/server.js';

const FILES = {
  'essd.yaml': { jobs: { shutdownSeconds: 0, killSeconds: 0.1 } },
  ...moduleJob(
    'Talk',
    `${MODULE_TOOLS} export async function execute(c) { c.log('begun'); await gate(c); c.log('done'); }`,
    { SYS_EXT_restartable: true },
  ),
};

// A job outlives a kill. A stop ends it, and it starts again.
test.each([
  ['kill', /^begun\ndone\n$/],
  ['stop', /^begun\n[^]*begun\ndone\n$/],
])("the client's wait and followLog outlast a %s of the server", async (end, log) => {
  const [home, place, options] = [createHome(FILES), meetingPlace(), { port: await freePort(), node: 'one' }];
  const first = await serve(home, options);
  const client = new EssdClient({ url: first.url, ...ADMIN });
  const id = await client.submit('/test/Talk', { dir: place.dir });
  let followed = '';
  const follow = async () => {
    for await (const bytes of client.followLog(id)) followed += Buffer.from(bytes);
  };
  const both = Promise.all([client.wait(id), follow()]);
  await expect.poll(() => followed).toContain('begun');
  await first[end]();
  place.open();
  await serve(home, options);
  expect((await both)[0].state).toBe('SUCCEEDED');
  expect(followed).toMatch(log);
  expect(followed).toBe(await client.log(id));
});
