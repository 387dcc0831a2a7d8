import { expect, test } from 'vitest';
import { DAY, SECOND } from '#essd/base/clock.js';
import { embed, OPERATOR } from '../support/embedded.js';
import { createHome, moduleJob } from '../support/home.js';
import { startReceiver } from '../support/receiver.js';
import { describeStores } from '../support/stores.js';

const FILES = moduleJob('Answer', 'export function execute() {}', { SYS_EXT_lightweight: true });

describeStores('callbacks', (newDatabase) => {
  const start = async () => embed(createHome(FILES), { database: await newDatabase() });

  test('a callback is retried under one MessageID, outlives a purge, is given up, and can be sent again', async () => {
    const { client, clock, runtime, core } = await start();
    const receiver = await startReceiver({
      respond: (response) => response.writeHead(302, { location: '/elsewhere' }).end(),
    });
    const { requestId } = await client.run('Answer');
    await client.subscribe(requestId, receiver.url);
    await client.call('purgeRequest', { requestId });
    const stored = async () => (await core.database.use((sql) => sql.table('callbacks')))[0];
    for (const [index, seconds] of [1, 2, 4].entries()) {
      await expect.poll(stored).toMatchObject({ attempts: index + 1 });
      const share = ((await stored()).dueAt - clock.now()) / (seconds * SECOND);
      expect(share >= 0.8 && share <= 1, `${share} of the full wait`).toBe(true);
      clock.advance(index < 2 ? seconds * SECOND : 7 * DAY);
    }
    await expect
      .poll(() => runtime.subscriptions.undeliverable(OPERATOR))
      .toMatchObject([{ attempts: 4, lastError: expect.stringContaining('HTTP 302') }]);
    receiver.respond = undefined;
    await runtime.subscriptions.resend(OPERATOR, (await stored()).id);
    await expect.poll(stored).toBeUndefined();
    expect(receiver.messages.map(({ path }) => path)).toEqual(Array(5).fill('/'));
    expect(new Set(receiver.messages.map(({ header }) => header.MessageID)).size).toBe(1);
  });

  test('a receiver that hangs does not hold up the others', async () => {
    const { client } = await start();
    const [hanging, working] = [await startReceiver({ respond: () => undefined }), await startReceiver()];
    const { requestId } = await client.run('Answer');
    await Promise.all(
      Array.from({ length: 300 }, (_, index) => client.subscribe(requestId, hanging.url, `urn:${index}`)),
    );
    await client.subscribe(requestId, working.url);
    expect((await working.next()).body.onJobCompletion.state).toBe('SUCCEEDED');
    expect(hanging.messages.length).toBeLessThan(32);
    await hanging.close();
  });
});
