import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { incompatibility } from '../support/definitions.js';
import { createHome } from '../support/home.js';
import { isAlive } from '../support/processes.js';
import { journalsOf, runnersOf } from '../support/runners.js';
import { serve } from '../support/server.js';
import { describeStores } from '../support/stores.js';
import { begin, expectPaidOnce, finishUnseen, KINDS, PAYERS, restOf, script } from './jobs.js';

const FILES = {
  ...PAYERS,
  ...script('Solo', 'mark $$; gate', { SYS_EXT_restartable: true }),
  ...script('Fails', 'mark $$; gate; echo broken >&2; mark failed; exit 4'),
  ...incompatibility('OneAtATime', ['Solo'], { self: ['Solo'] }),
  'essd.yaml': { jobs: { onShutdown: 'leave', shutdownSeconds: 0.1, killSeconds: 0.3 } },
};

describeStores('jobs outlive their server', (newDatabase) => {
  describe.each([
    ['kill -9', 'kill'],
    ['SIGTERM with jobs.onShutdown: leave', 'stop'],
  ])('after %s', (_, end) => {
    async function start() {
      const [home, database] = [createHome(FILES), await newDatabase()];
      const restart = () => serve(home, { database, node: 'a' });
      return { home, restart, first: await restart() };
    }

    test('they go on, or end meanwhile, with their real outcome, log and output', async () => {
      const { home, first, restart } = await start();
      const [ended, running] = await Promise.all(
        [0, 1].map(() => Promise.all(KINDS.map((name) => begin(first, name)))),
      );
      const [failed, solo] = await Promise.all(['Fails', 'Solo'].map((name) => begin(first, name)));
      for (const { id } of running) await expect.poll(() => restOf(first).log(id)).toContain('line 1');
      const [oldRunner] = runnersOf(home);
      await first[end]();
      await Promise.all([...ended, failed].map(finishUnseen));
      // A second restart, so that a job is also followed by a server that did not see it begin.
      await (await restart())[end]();
      const server = await restart();
      for (const job of ended) await expectPaidOnce(server, job);
      expect(await server.client.until(failed.id)).toMatchObject({
        errorType: 'BUSINESS',
        errorWarningDetail: 'broken',
      });
      for (const { id } of [...running, solo]) expect(await server.client.state(id)).toBe('RUNNING');
      for (const job of [...running, solo]) job.open();
      for (const job of running) await expectPaidOnce(server, job);
      expect([(await server.client.until(solo.id)).state, solo.marks()]).toEqual(['SUCCEEDED', [solo.pid]]);
      await expect.poll(() => [isAlive(oldRunner), journalsOf(home)]).toEqual([false, []]);
      await expect.poll(() => readdirSync(join(home, 'data/work'))).toEqual([]);
    });

    test('a cancel and a run limit work across the gap', async () => {
      const { first, restart } = await start();
      const cancelled = await Promise.all(KINDS.map((name) => begin(first, name)));
      const limited = await Promise.all(KINDS.map((name) => begin(first, name, { SYS_EXT_maxRunSeconds: 3 })));
      await first[end]();
      expect((await first.essd('cancel', cancelled[0].id)).status).toBe(0);
      await expect.poll(() => limited.map(({ pid }) => isAlive(pid))).toEqual([false, false]);
      expect(cancelled.map(({ pid }) => isAlive(pid))).toEqual([true, true]);
      const { client } = await restart();
      await client.call('cancelRequest', { requestId: cancelled[1].id });
      for (const { id, pid } of cancelled)
        expect([(await client.until(id)).state, isAlive(pid)]).toEqual(['CANCELLED', false]);
      for (const { id } of limited)
        expect(await client.until(id)).toMatchObject({ state: 'ERROR', errorType: 'TIMEOUT' });
      for (const { marks, pid } of [...cancelled, ...limited]) expect(marks()).toEqual([pid]);
    });
  });
});

test('a runner with no server exits when its last job has ended, and the outcome waits on disk', async () => {
  const home = createHome(FILES);
  const first = await serve(home);
  const job = await begin(first, 'Process');
  const [runner] = runnersOf(home);
  await first.kill();
  await finishUnseen(job);
  await expect.poll(() => isAlive(runner)).toBe(false);
  await expectPaidOnce(await serve(home), job);
});

test('SIGTERM to a runner that was left behind stops its jobs', async () => {
  const home = createHome(FILES);
  const first = await serve(home);
  const job = await begin(first, 'Process', { SYS_retries: 0 });
  await first.stop();
  process.kill(runnersOf(home)[0], 'SIGTERM');
  await expect.poll(() => [isAlive(job.pid), runnersOf(home)]).toEqual([false, []]);
  expect(await (await serve(home)).client.until(job.id)).toMatchObject({ state: 'ERROR', cause: 'PROCESS_KILLED' });
});
