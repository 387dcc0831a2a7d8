// `npm run demo`: one whole conversation with a server of its own. Submit, subscribe, and be called back.
import { fork } from 'node:child_process';
import { randomUUID } from 'node:crypto';
import { once } from 'node:events';
import { cpSync, mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { basename, join } from 'node:path';
import { startReceiver } from './receiver.js';
import { envelope, post, read } from './soap.js';

const home = mkdtempSync(join(tmpdir(), 'essd-demo-'));
cpSync(new URL('../examples', import.meta.url), home, { recursive: true, filter: (path) => basename(path) !== 'data' });
const password = randomUUID();
const server = fork(new URL('../dist/cli/main.js', import.meta.url), ['serve', '--home', home, '--port', '0'], {
  env: { PATH: process.env.PATH, ESSD_ADMIN_PASSWORD: password, ESSD_LOG_LEVEL: 'warn' },
});
const exited = once(server, 'exit').then(() => rmSync(home, { recursive: true }));
const [{ url }] = await once(server, 'message');

const show = (title, text) => console.log(`\n--- ${title}\n${text.replaceAll('><', '>\n<')}`);

async function call(title, headers, body) {
  const xml = envelope(headers, body);
  show(title, xml);
  const answer = await post(`${url}/ess/esswebservice`, xml, { authorization: `Basic ${btoa(`admin:${password}`)}` });
  show('The answer', answer || 'HTTP 202, with no body');
  return answer;
}

let calledBack;
const completion = new Promise((resolve) => (calledBack = resolve));
const receiver = await startReceiver(0, calledBack);
try {
  const submitted = await call(
    '1. The client submits a job',
    '',
    `
    <sch:submitRequest xmlns:sch="http://xmlns.oracle.com/scheduler" xmlns:typ="http://xmlns.oracle.com/scheduler/types">
      <sch:description>A greeting</sch:description>
      <sch:jobDefinitionId>
        <typ:name>Hello</typ:name> <typ:packageName>/demo</typ:packageName> <typ:type>JOB_DEFINITION</typ:type>
      </sch:jobDefinitionId>
      <sch:application>Demo</sch:application>
    </sch:submitRequest>
  `,
  );
  await call(
    '2. It asks to be called back',
    `
    <wsa:Action>getCompletionStatus</wsa:Action>
    <wsa:MessageID>urn:uuid:${randomUUID()}</wsa:MessageID>
    <wsa:ReplyTo> <wsa:Address>${receiver.url}/</wsa:Address> </wsa:ReplyTo>
  `,
    `
    <sch:getCompletionStatus xmlns:sch="http://xmlns.oracle.com/scheduler">
      <sch:requestId>${read(submitted).body.submitRequestResponse.requestId}</sch:requestId>
    </sch:getCompletionStatus>
  `,
  );
  const { requestId, state, xml } = await completion;
  show('3. The job has ended, and essd calls the receiver', xml);
  console.log(`\nonJobCompletion: request ${requestId} is ${state}.`);
} finally {
  server.kill();
  await exited;
  receiver.close();
}
