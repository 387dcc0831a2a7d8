import { execFile } from 'node:child_process';
import { cpSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { expect, test } from 'vitest';
import { OPERATION_NAMES, OPERATIONS } from '#essd/soap/contract/operations.js';
import { createHome } from '../support/home.js';
import { startReceiver } from '../support/receiver.js';
import { ADMIN, serve } from '../support/server.js';

const PAGE = readFileSync('docs/soap.md', 'utf8');
const blocks = (language) =>
  [...PAGE.matchAll(new RegExp(`\`\`\`${language}\n([^]*?)\`\`\``, 'g'))].map(([, text]) => text);

test('every operation and every declared fault has a row', () => {
  for (const name of [...OPERATION_NAMES, ...Object.values(OPERATIONS).flatMap(({ faults }) => faults)])
    expect(PAGE).toContain(`\n| \`${name}\``);
});

test('the conversation works as written, and ends with the callback that is shown', async () => {
  const home = createHome();
  for (const name of ['metadata', 'jobs', 'essd.yaml'])
    cpSync(join('examples', name), join(home, name), { recursive: true });
  const [server, receiver] = await Promise.all([serve(home), startReceiver()]);
  const script = blocks('sh').join('\n').replace('http://127.0.0.1:7002', receiver.url);
  const env = { PATH: process.env.PATH, ESS: `${server.url}/ess/esswebservice`, LOGIN: `admin:${ADMIN.password}` };
  expect((await promisify(execFile)('sh', ['-c', script], { env })).stdout).toContain('<state>');
  expect((await receiver.next()).xml).toContain(blocks('xml')[0].replace(/\n */g, ''));
});
