import { readFileSync } from 'node:fs';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { startAgent } from '../support/agent.js';
import { startEmbedded } from '../support/embedded.js';
import { createHome } from '../support/home.js';
import { Operator } from '../support/operator.js';

const PAGE = readFileSync('docs/remote-jobs.md', 'utf8');

/** The code blocks whose first line is a comment with such a path. */
const filesOf = (page, path) =>
  Object.fromEntries(
    [...page.matchAll(/```\w+\n(\S+ (\S+)[^]*?)```/g)]
      .filter(([, , name]) => path.test(name))
      .map(([, text, name]) => [name, text]),
  );

const operator = new Operator();
beforeAll(async () => {
  const home = createHome(filesOf(PAGE, /^(jobs\/|essd\.yaml)/));
  const { url } = await startAgent(home, { env: { ESSD_AGENT_PASSWORD: 'secret' } });
  const page = PAGE.replaceAll('http://ledger.example.com:7002', url);
  operator.server = await startEmbedded(createHome(filesOf(page, /^metadata\//)));
  await operator.server.core.credentials.set({ name: 'ledger-agent', user: 'essd', password: 'secret' });
});
afterAll(() => operator.server?.stop());

test.each([
  ['Close', 'close ledger 1 for admin\n'],
  ['Export', 'Exporting ledger 1 in north\n'],
])('%s runs as the page has it', async (name, log) => {
  const { id, state } = await operator.run(name, {}, { definition: `/acme/${name}` });
  expect([state, await operator.log(id)]).toEqual(['SUCCEEDED', log]);
});
