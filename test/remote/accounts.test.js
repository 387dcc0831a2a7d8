import { execFileSync, spawnSync } from 'node:child_process';
import { chmodSync } from 'node:fs';
import { buffer } from 'node:stream/consumers';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { AGENT_FILES, AGENT_LOGIN, remoteJob, startAgent } from '../support/agent.js';
import { OPERATOR, startEmbedded } from '../support/embedded.js';
import { createHome, processJob } from '../support/home.js';
import { Operator } from '../support/operator.js';
import { ESSD } from '../support/server.js';

const WHOAMI = `sh -c 'id -un; id -G > "$ESS_OUTPUT_WORK_DIR/groups"'`;
const IS_ROOT = process.getuid() === 0;
const idOfNobody = (flag) => Number(execFileSync('id', [flag, 'nobody']));

// Root gives up its right for one agent, provided that another user can read the build.
const plain = IS_ROOT ? { uid: idOfNobody('-u'), gid: idOfNobody('-g') } : {};
const canBePlain = spawnSync(process.execPath, ['--check', ESSD], plain).status === 0;

const operator = new Operator();

beforeAll(async () => {
  const start = (account) => {
    const commands = { whoami: { line: WHOAMI, users: ['nobody', 'daemon'] } };
    const home = createHome({ ...AGENT_FILES, 'essd.yaml': { agent: { commands } } });
    chmodSync(home, 0o777);
    return startAgent(home, { account });
  };
  const [agent, plainAgent] = await Promise.all([start(), start(canBePlain ? plain : {})]);
  const whoami = (user) => ({ SYS_EXT_remoteCommand: 'whoami', SYS_EXT_credential: user });
  operator.server = await startEmbedded(
    createHome({
      ...remoteJob('Command', agent.url, whoami('nobody')),
      ...remoteJob('Unlisted', agent.url, whoami('stranger')),
      ...remoteJob('NoRight', plainAgent.url, whoami('daemon')),
      ...remoteJob('Module', agent.url, { SYS_EXT_jndiKeyName: 'ejb/Gated', SYS_EXT_credential: 'nobody' }),
      ...processJob('Process', WHOAMI, { SYS_EXT_credential: 'nobody' }),
      ...processJob('Unknown', WHOAMI, { SYS_EXT_credential: 'stranger' }),
    }),
  );
  const { credentials } = operator.server.core;
  await credentials.set(AGENT_LOGIN);
  for (const user of ['nobody', 'daemon', 'stranger']) await credentials.set({ name: user, user, password: 'unused' });
});
afterAll(() => operator.server?.stop());

test.runIf(IS_ROOT).each(['Command', 'Process'])(
  "a %s runs as its credential's user, without root's groups",
  async (name) => {
    const { id, state } = await operator.run(name);
    expect([state, await operator.log(id)]).toEqual(['SUCCEEDED', 'nobody\n']);
    const groups = await buffer(operator.server.runtime.queries.output(OPERATOR, id, 'groups'));
    expect(String(groups)).toBe(`${plain.gid}\n`);
  },
);

test.runIf(canBePlain)('an agent that is not root says that it cannot change the user', async () => {
  const { state, message } = await operator.run('NoRight');
  expect([state, message]).toEqual(['ERROR', expect.stringContaining('Only root can run a job as daemon')]);
});

test.each([
  ['Unlisted', 'may not run as "stranger"'],
  ['Module', 'Only a command can run as another user'],
  ['Unknown', 'This machine has no user "stranger"'],
])('%s is an error that says why', async (name, reason) => {
  expect(await operator.run(name)).toMatchObject({ state: 'ERROR', message: expect.stringContaining(reason) });
});
