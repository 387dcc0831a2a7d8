import { expect, test } from 'vitest';
import { embed, OPERATOR } from '../support/embedded.js';
import { createHome, moduleJob } from '../support/home.js';
import { LIGHT, Operator } from '../support/operator.js';
import { describeStores } from '../support/stores.js';

const FILES = moduleJob('Played', 'export const execute = (context) => globalThis.play(context);', LIGHT);

describeStores('requests that fall due together', (newDatabase) => {
  /** Resolves with their ids, and with a way to ask the store. */
  async function fallDue(priorities, workers) {
    const server = await embed(createHome(FILES), {
      database: await newDatabase(),
      'jobs.lightweightWorkers': workers,
    });
    const start = server.clock.now() + 1000;
    const ids = await server.runtime.submissions.submitAll(
      OPERATOR,
      priorities.map((priority) => ({
        definition: '/test/Played',
        start,
        parameters: [{ name: 'SYS_priority', value: String(priority) }],
      })),
    );
    server.clock.advance(1000);
    return {
      ids,
      operator: new Operator(server),
      ask: (text) => server.core.database.use((sql) => sql.prepared(text)),
    };
  }

  test('start by priority where workers are scarce', async () => {
    const started = [];
    globalThis.play = ({ requestId }) => void started.push(requestId);
    const { ids, operator } = await fallDue([1, 9, 4, 9, 7], 1);
    expect((await operator.until(ids[0])).history.match(/[A-Z]+/g)).toEqual(['WAIT', 'READY', 'RUNNING', 'SUCCEEDED']);
    expect(started).toEqual([1, 3, 4, 2, 0].map((index) => ids[index]));
  });

  test('each run once, on no more than the workers, in a backlog of several batches', async () => {
    const started = [];
    let [running, most] = [0, 0];
    globalThis.play = async ({ requestId }) => {
      started.push(requestId);
      most = Math.max(most, ++running);
      await new Promise((resolve) => setTimeout(resolve, requestId % 20));
      running--;
    };
    const { ids, ask } = await fallDue(Array(2600).fill(4), 300);
    await expect.poll(() => ask('SELECT DISTINCT state FROM requests')).toEqual([['SUCCEEDED']]);
    expect(started.sort((one, other) => one - other)).toEqual(ids);
    expect(most).toBe(300);
  });
});
