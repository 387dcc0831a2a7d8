import { beforeAll, expect, test } from 'vitest';
import { createHome } from '../support/home.js';
import { compileJava, describeJava } from '../support/java.js';
import { essd, serve } from '../support/server.js';
import { replyOf } from '../support/web-service.js';

const TEXT = 'Grüße <&> 😀';

describeJava('a service on JAX-WS RI, through definitions that scaffold wrote', [], () => {
  let server, service;
  beforeAll(async () => {
    const java = await compileJava([new URL('services/Services.java', import.meta.url)]);
    service = await java.host('Services');
    const home = createHome();
    for (const [path, ...args] of [
      ['books', 'balance'],
      ['books', 'note'],
      ['books', 'close', '--type', 'async', '--cancel', 'cancel'],
      ['modern', 'twice'],
    ]) {
      const { stderr } = await essd([
        'scaffold',
        `${service.url}/${path}?wsdl`,
        ...args,
        '--package',
        '/test',
        '--home',
        home,
      ]);
      if (stderr) throw new Error(stderr);
    }
    server = await serve(home);
  }, 180_000);

  async function outputOf(name, parameters) {
    const { requestId, state, errorWarningMessage } = await server.client.run(name, parameters);
    expect(state, errorWarningMessage).toBe('SUCCEEDED');
    return replyOf(server, requestId);
  }

  /** Two reports, which two threads make in either order. */
  const reports = async () => ({ ...(await service.next()), ...(await service.next()) });

  test('answers a synchronous job, in both versions of SOAP', async () => {
    expect(await outputOf('Balance', { ledger: TEXT, year: 2030 })).toContain('>Grüße &lt;&amp;&gt; 😀 in 2030<');
    expect(await outputOf('Twice', { number: 21 })).toContain('>42<');
  });

  test('answers with faults, in both versions of SOAP', async () => {
    expect(await server.client.run('Balance')).toMatchObject({
      state: 'ERROR',
      errorWarningMessage: expect.stringContaining('Name a ledger.'),
      errorWarningDetail: expect.stringContaining('E42'),
    });
    expect((await server.client.run('Twice', { number: -1 })).errorWarningMessage).toMatch(/Receiver\): Too small/);
  });

  test('takes a one-way job', async () => {
    expect((await server.client.run('Note', { text: TEXT })).state).toBe('SUCCEEDED');
    expect(await service.next()).toEqual({ note: TEXT });
  });

  test('calls an asynchronous job back', async () => {
    const output = outputOf('Close', { ledger: '7' });
    expect(await reports()).toEqual({ closing: '7', calledBack: 'yes' });
    expect(await output).toMatch(/^<closed .*>7<\/closed>$/);
  });

  test('confirms a cancel', async () => {
    const requestId = await server.client.submit('Close', { ledger: 'slow' });
    await service.next();
    await server.client.call('cancelRequest', { requestId });
    expect(await service.next()).toEqual({ calledBack: 'yes' });
    expect((await server.client.until(requestId)).state).toBe('CANCELLED');
  });
});
