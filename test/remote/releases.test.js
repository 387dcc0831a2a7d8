import { execFileSync } from 'node:child_process';
import { beforeAll, describe, expect, test } from 'vitest';
import { restOf } from '../runner/jobs.js';
import { AGENT_FILES, AGENT_LOGIN, GATED_COMMAND, remoteJob, startAgent } from '../support/agent.js';
import { createHome } from '../support/home.js';
import { meetingPlace } from '../support/jobs.js';
import { freePort } from '../support/ports.js';
import { buildRelease, hasRelease } from '../support/released.js';
import { ESSD, serve } from '../support/server.js';

describe.skipIf(!hasRelease('0.1.0'))('with release 0.1.0', () => {
  const programs = { new: ESSD };
  beforeAll(() => void (programs.old = buildRelease('0.1.0')), 180_000);

  async function start(serverAge, agentAge) {
    const port = await freePort();
    const url = `http://127.0.0.1:${port}`;
    const home = createHome({
      ...remoteJob('Module', url, { SYS_EXT_jndiKeyName: 'ejb/Gated' }),
      ...remoteJob('Command', url, { SYS_EXT_remoteCommand: 'gated' }),
    });
    const agentHome = createHome({ ...AGENT_FILES, 'essd.yaml': { agent: { commands: { gated: GATED_COMMAND } } } });
    const [server, agent] = await Promise.all([
      serve(home, { program: programs[serverAge] }),
      startAgent(agentHome, { port, program: programs[agentAge] }),
    ]);
    const { name, user, password } = AGENT_LOGIN;
    const args = [programs[serverAge], 'credential', 'set', name, '--user', user, '--home', home];
    execFileSync(process.execPath, args, { input: password });
    return { server, agent, port };
  }

  async function begin({ client }, name) {
    const place = meetingPlace();
    return { id: await client.submit(name, { dir: place.dir }), ...place, pid: await place.mark() };
  }

  async function expectWhole(server, { id, pid, marks }) {
    expect([(await server.client.until(id)).state, marks()]).toEqual(['SUCCEEDED', [pid, 'done']]);
    expect((await restOf(server).log(id)).replace(/^\[.*\n/gm, '')).toBe('before\nafter\n');
    expect(await (await restOf(server).output(id, 'result.txt')).text()).toBe('kept');
  }

  test.each([
    ['old', 'new'],
    ['new', 'old'],
  ])('the %s server runs and cancels jobs on the %s agent, across its own restart', async (serverAge, agentAge) => {
    const { server: first } = await start(serverAge, agentAge);
    const jobs = await Promise.all(['Module', 'Command', 'Module', 'Command'].map((name) => begin(first, name)));
    await first.kill();
    const server = await serve(first.home, { program: programs[serverAge] });
    for (const job of jobs.slice(0, 2)) job.open();
    for (const job of jobs.slice(0, 2)) await expectWhole(server, job);
    expect((await server.client.detail(jobs[0].id)).parameters.total).toBe('42');
    for (const { id } of jobs.slice(2)) {
      await server.client.call('cancelRequest', { requestId: id });
      expect((await server.client.until(id)).state).toBe('CANCELLED');
    }
  });

  test('an upgraded agent hands over the result that the old one was keeping', async () => {
    const { server: first, agent, port } = await start('old', 'old');
    const job = await begin(first, 'Command');
    await expect.poll(() => restOf(first).log(job.id)).toBe('before\n');
    await first.stop();
    job.open();
    await job.mark(1);
    await agent.stop();
    await startAgent(agent.home, { port });
    await expectWhole(await serve(first.home), job);
  });
});
