import { expect, test } from 'vitest';
import { embed, ManualClock } from '../support/embedded.js';
import { createHome } from '../support/home.js';
import { Operator, quickJob } from '../support/operator.js';
import { submitSeries } from '../support/schedules.js';
import { describeStores } from '../support/stores.js';

const [SECOND, HOUR, DAY] = [1000, 3_600_000, 86_400_000];

/** Its time of day can be set, which moves no timer: those go by the time that has really passed. */
class SettableClock extends ManualClock {
  offset = 0;

  now() {
    return this.time + this.offset;
  }
}

describeStores('a clock that is set', (newDatabase) => {
  async function start() {
    const clock = new SettableClock();
    const server = await embed(createHome(quickJob('Quick')), { clock, database: await newDatabase() });
    /** Lets time pass, a second at a time, until the value is as wanted. */
    const passing = (look) => expect.poll(() => (clock.advance(SECOND), look()));
    return { clock, server, passing, operator: new Operator(server) };
  }

  async function jumpUnderSeries(parameters) {
    const world = await start();
    const { clock, server, operator, passing } = world;
    const id = await submitSeries(server.client, 'Quick', { rule: 'FREQ=HOURLY' }, parameters);
    const runs = async () =>
      (await operator.children(id)).filter(({ state }) => state === 'SUCCEEDED').map(({ scheduledAt }) => scheduledAt);
    const next = async () => (await operator.children(id)).findLast(({ state }) => state === 'WAIT')?.scheduledAt;
    await passing(next).toBeGreaterThan(clock.now());
    const planned = await next();
    for (const offset of [DAY, DAY + HOUR]) {
      clock.offset = offset;
      await passing(next).toBeGreaterThan(clock.now());
    }
    clock.offset = 0;
    return { ...world, planned, runs, next };
  }

  test('ahead and back lets a series go on, and no occurrence runs twice', async () => {
    const { clock, server, passing, planned, runs, next } = await jumpUnderSeries();
    await passing(next).toBe(planned + HOUR);
    expect(server.warnings.map(({ message }) => message)).toContain('The clock has been set back.');
    while (clock.now() < planned + DAY + 2 * HOUR) {
      clock.advance(HOUR);
      await passing(next).toBeGreaterThan(clock.now());
    }
    const times = (await runs()).filter((time) => time >= planned).sort();
    expect(times).toEqual(times.map((_, index) => planned + index * HOUR));
    expect(times.length).toBeGreaterThan(26);
  });

  test('ahead and back warns of a series that has already made all those runs', async () => {
    const { server, passing, planned, next } = await jumpUnderSeries({ SYS_EXT_missedRuns: 'all' });
    await passing(() => server.warnings.map(({ message }) => message).join()).toContain('waits for that run');
    expect(await next()).toBeGreaterThan(planned + DAY);
  });

  test('back does not lengthen the wait for a retry', async () => {
    const { clock, operator, passing } = await start();
    const id = await operator.submit('Quick', { status: 'ERROR', SYS_retries: 1, SYS_EXT_retryDelay: 10 });
    await operator.until(id, 'ERROR_AUTO_RETRY');
    clock.offset = -DAY;
    await passing(() => operator.states(id)).toEqual(['ERROR']);
  });
});
