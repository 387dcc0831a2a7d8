import { expect, test } from 'vitest';
import { formatExecutionContext } from '#essd/model/execution-context.js';
import { jobSet } from '../support/definitions.js';
import { moduleJob } from '../support/home.js';
import { meetingPlace, MODULE_TOOLS } from '../support/jobs.js';
import { LIGHT, openJob, quickJob, sharedOperator } from '../support/operator.js';
import { describeStores } from '../support/stores.js';

/** Submits the parameter `orders`, and returns the status `then`. On its resumption it tells what it finds. */
const PARENT = `${MODULE_TOOLS}
  export async function execute(c) {
    if (c.resumed) return { message: c.pausedState + ': ' + (await c.subrequests()).map(({ state }) => state) };
    const ids = await c.submit(JSON.parse(c.parameters.orders));
    if (c.parameters.dir) mark(c, ids), await gate(c);
    const { then = 'PAUSE' } = c.parameters;
    await c.setParameter('then', 'PAUSE');
    return { status: then, message: 'saved' };
  }`;

const FILES = {
  ...quickJob('Quick'),
  ...openJob('Open'),
  ...moduleJob('Deaf', 'export function execute() {}', { ...LIGHT, SYS_EXT_detached: true }),
  ...jobSet('Set', 'serial', { a: { job: 'Quick' }, b: { job: 'Quick' } }),
  ...moduleJob('Parent', PARENT, LIGHT),
  ...moduleJob('Threaded', PARENT),
  ...moduleJob(
    'Rounds',
    `export async function execute(c) {
      const done = await c.subrequests();
      if (done.length === 3) return { message: done.map(({ parameters }) => parameters.round).join() };
      await c.submit('/test/Quick', { round: done.length });
      return 'PAUSE';
    }`,
    LIGHT,
  ),
  ...moduleJob(
    'Listens',
    `export async function execute(c) {
      if (c.resumed) return { status: 'WARNING', message: (await c.subrequests()).map(({ state }) => state).join() };
    }
    export async function onEvent(c, status, payload) {
      if (status !== 'UPDATE') return;
      await c.submit(payload);
      return 'PAUSE';
    }`,
    { ...LIGHT, SYS_EXT_detached: true },
  ),
};

const order = (name, parameters, fields) => ({ definition: `/test/${name}`, parameters, ...fields });
const orders = (...list) => ({ orders: JSON.stringify(list) });

describeStores('subrequests', (newDatabase) => {
  const operator = sharedOperator(FILES, newDatabase);

  test.for(['Parent', 'Threaded'])('%s resumes when all have ended, and reads their outcomes', async (name) => {
    const parent = await operator.run(name, orders(order('Quick'), order('Quick', { status: 'ERROR' }), order('Set')));
    expect(parent).toMatchObject({ state: 'SUCCEEDED', message: 'saved: SUCCEEDED,ERROR,SUCCEEDED' });
    expect(await operator.children(parent.id)).toMatchObject(
      Array(3).fill({ type: 'SUB_REQUEST', submitter: 'admin' }),
    );
  });

  test('a late report does not end a cancelled parent before its subrequests', async () => {
    const id = await operator.submit('Parent', orders(order('Deaf')));
    await operator.until(id, 'PAUSED');
    const [child] = await operator.children(id);
    await operator.until(child.id, 'ExecuteAsyncWait');
    await operator.control('cancel', id);
    const { queries, reports } = operator.server.runtime;
    const context = formatExecutionContext(await queries.find(id));
    await expect(reports.report(context, { status: 'SUCCESS' })).rejects.toThrow(
      'is CANCELLING, so SUCCESS is too late',
    );
    expect(await operator.states(id, child.id)).toEqual(['CANCELLING', 'CANCELLING']);
    await operator.finish(child.id, 'CANCEL');
    expect((await operator.until(id)).state).toBe('CANCELLED');
  });

  test('they start only once their parent has paused', async () => {
    const place = meetingPlace();
    const id = await operator.submit('Parent', { ...orders(order('Open')), dir: place.dir });
    const child = Number(await place.mark());
    await operator.run('Quick');
    expect(await operator.waitingFor(child)).toBe(`its parent, request ${id}, to pause`);
    place.open();
    await operator.until(child, 'RUNNING');
    expect(await operator.waitingFor(id)).toBe('its subrequests to end');
    await operator.finish(child);
    expect((await operator.until(id)).state).toBe('SUCCEEDED');
  });

  test('one with a start time waits for that too', async () => {
    const { clock } = operator.server;
    const id = await operator.submit('Parent', orders(order('Quick', {}, { start: clock.now() + 60_000 })));
    await operator.until(id, 'PAUSED');
    expect(await operator.children(id)).toMatchObject([{ state: 'WAIT' }]);
    clock.advance(60_000);
    expect((await operator.until(id)).message).toBe('saved: SUCCEEDED');
  });

  test('a job may pause again and again', async () => {
    expect((await operator.run('Rounds')).message).toBe('0,1,2');
  });

  test.for(['SUCCESS', 'BIZ_ERROR'])('they are cancelled if it returns %s and does not pause', async (then) => {
    const { id } = await operator.run('Parent', { ...orders(order('Quick'), order('Set')), then });
    expect(await operator.children(id)).toMatchObject(
      Array(2).fill({ state: 'CANCELLED', cause: 'PARENT_NOT_PAUSED', startedAt: null }),
    );
  });

  test('a retry submits afresh, even under the same key, and does not see those of the failed attempt', async () => {
    const keyed = order('Quick', { SYS_EXT_idempotencyKey: 'k' });
    const id = await operator.submit('Parent', { ...orders(keyed, keyed), then: 'ERROR', SYS_retries: 1 });
    await operator.until(id, 'ERROR_AUTO_RETRY');
    operator.server.clock.advance(1000);
    expect((await operator.until(id)).message).toBe('saved: SUCCEEDED');
    expect(await operator.children(id)).toMatchObject([{ cause: 'PARENT_NOT_PAUSED' }, { state: 'SUCCEEDED' }]);
  });

  test.for([
    [order('Quik'), 'Did you mean /test/Quick?'],
    [order('Quick', { SYS_className: 'test.Parent' }), 'Only an admin may set SYS_className'],
    [order('Quick', {}, { start: 'soon' }), 'not a valid date'],
    [{}, "takes a definition's id"],
  ])('with %j among them, none is stored', async ([bad, message]) => {
    const parent = await operator.run('Parent', orders(order('Quick'), bad));
    expect(parent).toMatchObject({ state: 'ERROR', message: expect.stringContaining(message) });
    expect(await operator.children(parent.id)).toEqual([]);
  });

  test('cancelling a paused parent cancels them, and it never resumes', async () => {
    const id = await operator.submit('Parent', orders(order('Open'), order('Parent', orders(order('Open')))));
    await operator.until(id, 'PAUSED');
    await operator.until((await operator.children(id))[1].id, 'PAUSED');
    await operator.control('cancel', id);
    expect(await operator.until(id)).toMatchObject({ state: 'CANCELLED', message: null });
    expect(await operator.children(id)).toMatchObject(Array(2).fill({ state: 'CANCELLED' }));
  });

  test("a detached job submits from onEvent, and pauses on its partner's report", async () => {
    const id = await operator.submit('Listens');
    await operator.finish(id, 'UPDATE', '/test/Open');
    expect((await operator.until(id, 'PAUSED')).state).toBe('PAUSED');
    await operator.finish((await operator.children(id))[0].id, 'BIZ_ERROR');
    expect(await operator.until(id)).toMatchObject({ state: 'WARNING', message: 'ERROR' });
  });
});
