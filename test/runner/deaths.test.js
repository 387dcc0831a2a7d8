import { rmSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, expect, test } from 'vitest';
import { createHome } from '../support/home.js';
import { meetingPlace } from '../support/jobs.js';
import { isAlive, parentOf } from '../support/processes.js';
import { runnersOf } from '../support/runners.js';
import { serve } from '../support/server.js';
import { begin, executing, PAYERS, restOf, script } from './jobs.js';

const FILES = {
  ...PAYERS,
  ...script('Leaves', 'printf half > "$ESS_OUTPUT_WORK_DIR/result"; mark $$; gate'),
  ...script('KillsRunner', 'mark $$; kill -9 $PPID; gate', { SYS_EXT_restartable: true }),
  ...executing('HasChild', `const child = execFile('sleep', ['90']); mark(c, child.pid); await gate(c); child.kill();`),
  'essd.yaml': { jobs: { killSeconds: 0.3 } },
};

let server;
beforeAll(async () => void (server = await serve(createHome(FILES))));

test('when the runner is killed its jobs are stopped, and each request says what is known', async () => {
  const [command, module] = await Promise.all([begin(server, 'Leaves'), begin(server, 'Module', { SYS_retries: 0 })]);
  process.kill(runnersOf(server.home)[0], 'SIGKILL');
  expect(await server.client.until(command.id, 'ERROR_MANUAL_RECOVERY')).toMatchObject({
    state: 'ERROR_MANUAL_RECOVERY',
    errorWarningMessage: `The runner died while the job ran as process ${command.pid}. It was still running, and has been stopped. Its exit code is unknown.`,
  });
  expect(await server.client.until(module.id)).toMatchObject({
    state: 'ERROR',
    errorWarningMessage: expect.stringContaining(`process ${module.pid}`),
  });
  expect([command.pid, module.pid].filter(isAlive)).toEqual([]);
  expect(await (await restOf(server).output(command.id, 'result')).text()).toBe('half');
});

test("when a module's host is killed, its child has ended before the retry begins", async () => {
  const job = await begin(server, 'HasChild');
  process.kill(parentOf(job.pid), 'SIGKILL');
  await job.mark(1);
  expect(isAlive(job.pid)).toBe(false);
  job.open();
  expect(await server.client.until(job.id)).toMatchObject({ state: 'SUCCEEDED', retried: '1' });
});

test('a restartable job that kills whatever runs it is left to an operator after five restarts', async () => {
  const { id, marks } = await begin(server, 'KillsRunner');
  expect((await server.client.until(id, 'ERROR_MANUAL_RECOVERY')).errorWarningMessage).toContain('restarted 5 times');
  expect([marks().length, marks().filter(isAlive)]).toEqual([6, []]);
});

test('a series names the run that it waits for', async () => {
  const { dir, mark, open } = meetingPlace();
  const rest = restOf(server);
  const schedule = { recurrences: [{ icalString: 'FREQ=SECONDLY' }] };
  const id = await rest.submit({ jobDefinitionId: '/test/Leaves', schedule, requestParameters: { dir } });
  process.kill(parentOf(await mark()), 'SIGKILL');
  await server.client.until(id + 1, 'ERROR_MANUAL_RECOVERY');
  expect((await server.essd('show', id)).stdout).toContain(`request ${id + 1}, which needs recovery`);
  await rest.cancel(id);
  open();
});

test('`essd recover --complete` collects the output of a job whose journal is gone', async () => {
  const first = await serve(createHome(FILES));
  const job = await begin(first, 'Leaves');
  await first.kill();
  for (const pid of [...runnersOf(first.home), job.pid]) process.kill(pid, 'SIGKILL');
  rmSync(join(first.home, 'data/runner'), { recursive: true });
  const { client, essd } = await serve(first.home);
  expect((await client.until(job.id, 'ERROR_MANUAL_RECOVERY')).state).toBe('ERROR_MANUAL_RECOVERY');
  expect((await essd('recover', job.id, '--complete', 'success')).stdout).toContain('SUCCEEDED');
  expect([(await essd('output', job.id, 'result')).stdout, job.marks()]).toEqual(['half', [job.pid]]);
});
