import { once } from 'node:events';
import { mkdirSync, rmSync } from 'node:fs';
import { createServer } from 'node:net';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { expect, onTestFinished, test } from 'vitest';
import { nodeFolder } from '#essd/runner/client/runners.js';
import { AGENT_FILES, startAgent } from '../support/agent.js';
import { createHome } from '../support/home.js';

/** An earlier runner that holds no job exits by itself. This one does so in place of an answer, which a real one does by chance. */
async function startLeavingRunner(home, answers) {
  const folder = join(nodeFolder(home, 'agent'), 'earlier');
  mkdirSync(folder);
  const server = createServer(async (socket) => {
    for await (const line of createInterface(socket.on('error', () => undefined))) {
      const { number } = JSON.parse(line);
      if (number > answers) break;
      if (number) socket.write(`${JSON.stringify({ number, value: [] })}\n`);
    }
    server.close();
    rmSync(folder, { recursive: true, force: true });
    socket.destroy();
  });
  await once(server.listen(join(folder, 'socket')), 'listening');
  onTestFinished(() => server.close());
  return server;
}

test.each([0, 1, 2])('an agent starts though an earlier runner exits after %i answers', async (answers) => {
  const home = createHome(AGENT_FILES);
  const runner = await startLeavingRunner(home, answers);
  const agent = await startAgent(home);
  expect([(await fetch(`${agent.url}/healthz`)).status, runner.listening]).toEqual([200, false]);
});
