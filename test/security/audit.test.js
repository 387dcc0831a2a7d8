import { afterAll, beforeAll, expect, test } from 'vitest';
import { ManualClock } from '../support/embedded.js';
import { submitBody } from '../support/sealing.js';
import { SOA, startSecured } from '../support/secured.js';
import { essd } from '../support/server.js';
import { envelope, SoapClient } from '../support/soap.js';
import { describeStores } from '../support/stores.js';
import { LATER, WSSE } from '../support/wire.js';

const DAY = 24 * 3_600_000;

describeStores('the audit trail', (newDatabase) => {
  let server, soa, command;
  beforeAll(async () => {
    const database = await newDatabase();
    server = await startSecured({ retention: { auditDays: 2 } }, {}, { database, clock: new ManualClock(Date.now()) });
    soa = new SoapClient(server.url, SOA);
    command = (...args) => essd([...args, '--home', server.home, ...(database ? ['--database', database] : [])]);
  });
  afterAll(() => server.stop());

  const lines = async (filter) =>
    (await server.trail(filter))
      .reverse()
      .map(({ actor, action, subject, refusal }) => `${actor} ${action} ${refusal ?? subject}`);

  test('has who submitted, changed or was refused what, and no reading', async () => {
    const requestId = await soa.submit('Quick', {}, LATER);
    await soa.call('holdRequest', { requestId });
    await soa.state(requestId);
    await server.client.call('cancelRequest', { requestId });
    const others = await server.client.submit('Quick', {}, LATER);
    await expect(soa.call('holdRequest', { requestId: others })).rejects.toThrow();
    await expect(new SoapClient(server.url, { user: 'eve\n\0', password: 'secret' }).state(1)).rejects.toThrow();
    await expect(new SoapClient(server.url).state(1)).rejects.toThrow();
    await expect
      .poll(lines)
      .toEqual([
        'soa submit request 1 of /test/Quick',
        'soa hold request 1 of /test/Quick',
        'admin cancel request 1 of /test/Quick',
        'admin submit request 2 of /test/Quick',
        expect.stringMatching(/^soa holdRequest .*may not hold/),
        expect.stringMatching(/^eve[^]* getRequestState There is no user/),
      ]);
    expect(new Set((await server.trail()).map(({ address }) => address))).toEqual(new Set(['127.0.0.1']));
  });

  test('has the changes that commands make, and `essd audit` shows it', async () => {
    await command('user', 'roles', 'soa', 'viewer');
    const json = JSON.parse((await command('audit', '--json', '--limit', 1)).stdout);
    expect(json).toMatchObject([
      { action: 'set roles', subject: 'user soa (viewer)', at: expect.stringMatching(/Z$/) },
    ]);
    const { stdout } = await command('audit', '--refused');
    expect(stdout.trim().split('\n')).toEqual([
      expect.stringMatching(/^TIME/),
      expect.stringMatching(/soa +127.0.0.1 +holdRequest/),
      expect.stringMatching(/eve.*no user/),
    ]);
    expect(await lines({ actor: 'admin' })).toHaveLength(2);
  });

  test('is only for an admin', () => {
    const operator = { name: 'ann', grants: [{ role: 'operator' }] };
    expect(() => server.runtime.audit.list(operator, { limit: 1 })).toThrow(/may not read the audit trail/);
  });

  test('takes 20 refusals a second, and counts the rest', async () => {
    const refused = () => soa.post(envelope(submitBody(), `<Security xmlns="${WSSE}"/>`.repeat(2)));
    server.clock.advance(1000);
    server.warnings.length = 0;
    await Promise.all(Array.from({ length: 25 }, refused));
    expect(server.warnings).toHaveLength(20);
    server.clock.advance(1000);
    await refused();
    await expect.poll(async () => (await server.trail())[0].subject).toBe('after 5 refusals that were not recorded');
  });

  test('forgets entries after retention.auditDays', async () => {
    server.clock.advance(3 * DAY);
    await expect.poll(lines).toEqual([]);
  });
});
