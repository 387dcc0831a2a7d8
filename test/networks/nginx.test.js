import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { Agent, request } from 'undici';
import { expect, onTestFinished, test } from 'vitest';
import { createAuthority } from '../support/certificates.js';
import { embed } from '../support/embedded.js';
import { createHome, moduleJob } from '../support/home.js';
import { LIGHT, quickJob } from '../support/operator.js';
import { freePort } from '../support/ports.js';
import { describeWith } from '../support/programs.js';
import { hasNginx, startNginx } from '../support/proxies.js';
import { API, Rest } from '../support/rest.js';
import { ADMIN, ESSD, serve } from '../support/server.js';

const PAGE = readFileSync('docs/networks.md', 'utf8');
const blockOf = (language) => new RegExp(`\`\`\`${language}\n([^]*?)\`\`\``).exec(PAGE)[1];
const bareBlock = (port, upstream, more = '') =>
  `server { listen 127.0.0.1:${port}; location / { proxy_pass ${upstream}; ${more} } }`;

/** As a browser logs in where it sends no Sec-Fetch-Site. */
async function logIn(url, origin, dispatcher) {
  const options = { method: 'POST', headers: { origin }, body: JSON.stringify(ADMIN), dispatcher };
  const { statusCode, headers, body } = await request(`${url}${API}/session`, options);
  return { status: statusCode, cookie: headers['set-cookie'], text: await body.text() };
}

describeWith('nginx', hasNginx, 'behind nginx', () => {
  test.for([
    ['its defaults', ''],
    ['Host $host', 'proxy_set_header Host $host;'],
  ])("with %s, the console's login works from publicUrl and from no other site", async ([, more]) => {
    const port = await freePort();
    const publicUrl = `http://127.0.0.1:${port}`;
    const server = await embed(createHome(), { publicUrl });
    await startNginx(port, bareBlock(port, server.url, more));
    expect((await logIn(publicUrl, publicUrl)).status).toBe(201);
    const soap = new Rest(publicUrl, ADMIN).soap;
    expect((await soap.post('<unread/>', { origin: publicUrl })).status).toBe(500);
    for (const origin of [`http://127.0.0.1:${port + 1}`, 'http://other.example', 'null']) {
      expect(await logIn(publicUrl, origin)).toMatchObject({ status: 403, text: expect.stringContaining('publicUrl') });
      expect((await soap.post('<unread/>', { origin })).status).toBe(403);
    }
  });

  test("the manual's block passes on TLS, the caller's address and a large call", async () => {
    const [port, authority] = [await freePort(), createAuthority()];
    const { certFile, keyFile } = authority.issue('nginx');
    const url = `https://127.0.0.1:${port}`;
    const settings = blockOf('yaml').replace('https://essd.example.com:8443', url);
    const server = await embed(createHome({ 'essd.yaml': settings, ...quickJob('Quick') }));
    const block = blockOf('nginx')
      .replace('listen 8443', `listen 127.0.0.1:${port}`)
      .replace('/etc/ssl/essd.pem', certFile)
      .replace('/etc/ssl/essd.key', keyFile)
      .replace('http://127.0.0.1:7001', server.url);
    await startNginx(port, block);
    const dispatcher = new Agent({ connect: { ca: authority.cert }, localAddress: '127.0.0.2' });
    onTestFinished(() => dispatcher.destroy());

    expect(await logIn(url, url, dispatcher)).toMatchObject({ status: 201, cookie: expect.stringMatching(/Secure$/) });
    const wsdl = await request(`${url}/ess/esswebservice?WSDL`, { dispatcher });
    expect(await wsdl.body.text()).toContain(`location="${url}/ess/esswebservice"`);
    const body = JSON.stringify({ jobDefinitionId: '/test/Quick' }).padEnd(2_000_000);
    const headers = server.client.authorization;
    const submitted = await request(`${url}${API}/requests`, { method: 'POST', headers, body, dispatcher });
    const { id } = await submitted.body.json();
    expect((await server.runtime.queries.find(id)).caller).toBe('127.0.0.2');
  });

  test('`essd logs -f` goes on to the end of the log when the server dies and comes back', async () => {
    const source = `import { existsSync } from 'node:fs';
      export async function execute({ log }) {
        if (existsSync(new URL('../../second', import.meta.url))) return log('second half');
        log('first half');
        await new Promise(() => {});
      }`;
    const home = createHome(moduleJob('Halves', source, { ...LIGHT, SYS_retries: 1, SYS_reprocessDelay: 0 }));
    const [port, inner] = [await freePort(), await freePort()];
    const first = await serve(home, { port: inner });
    await startNginx(port, bareBlock(port, first.url));
    const id = await first.client.submit('Halves');
    const follower = spawn(process.execPath, [ESSD, 'logs', '-f', id, '--url', `http://127.0.0.1:${port}`], {
      env: { ESSD_USER: ADMIN.user, ESSD_PASSWORD: ADMIN.password },
    });
    onTestFinished(() => void follower.kill());
    const closed = once(follower, 'close');
    let printed = '';
    follower.stdout.on('data', (chunk) => (printed += chunk));
    await expect.poll(() => printed).toContain('first half');
    await first.kill();
    writeFileSync(join(home, 'second'), '');
    const second = await serve(home, { port: inner });
    expect((await closed)[0]).toBe(0);
    expect(printed).toContain('second half');
    expect(printed).toBe(await new Rest(second.url, ADMIN).client.log(id));
  });

  test('a download states its length, so that one which breaks off cannot pass for whole', async () => {
    const source = "export const execute = ({ output }) => output('big.bin', Buffer.alloc(2_500_000));";
    const [server, port] = [await embed(createHome(moduleJob('Big', source, LIGHT))), await freePort()];
    await startNginx(port, bareBlock(port, server.url));
    const { client } = new Rest(`http://127.0.0.1:${port}`, ADMIN);
    const response = await client.output((await client.run('/test/Big')).requestId, 'big.bin');
    expect(response.headers.get('content-length')).toBe('2500000');
    expect((await response.arrayBuffer()).byteLength).toBe(2_500_000);
  });
});
