import { expect, test } from 'vitest';
import { definition, incompatibility, jobSet, resource, workAssignment } from '../support/definitions.js';
import { openJob, sharedOperator } from '../support/operator.js';
import { describeStores } from '../support/stores.js';

const HOUR = 3_600_000;
const gated = (job) => ({ gate: { job: 'Open' }, work: { job } });

const FILES = Object.assign(
  {},
  ...['Open', 'Load', 'Backup', 'Solo', 'Small', 'Big', 'Audit', 'Peek'].map((name) => openJob(name)),
  jobSet('Loads', 'serial', { work: { job: 'Load' } }),
  jobSet('Smalls', 'serial', { work: { job: 'Small' } }),
  jobSet('Inner', 'serial', { work: { job: 'Open' } }),
  jobSet('Outer', 'serial', { work: { job: 'Inner' } }),
  jobSet('Close', 'serial', gated('Load')),
  jobSet('Review', 'serial', gated('Audit')),
  jobSet('Audited', 'serial', gated('Load')),
  // Each of these sets holds a lock, which does not keep it from its own kind.
  incompatibility('Trees', ['Loads', 'Peek']),
  incompatibility('MoreTrees', ['Smalls', 'Peek']),
  incompatibility('OuterTrees', ['Outer', 'Peek']),
  incompatibility('Quiet', ['Load', 'Backup']),
  incompatibility('QuietInner', ['Inner', 'Backup']),
  incompatibility('QuietClose', ['Close', 'Backup']),
  incompatibility('QuietReview', ['Review', 'Backup']),
  incompatibility('Audits', ['Audit', 'Audited']),
  incompatibility('OneBig', ['Big'], { self: ['Big'] }),
  incompatibility('One', ['Solo'], { self: ['Solo'] }),
  resource('Pool', 3, { Small: 1, Big: 3 }),
  definition('schedule', 'Evenings', {}, [
    '<recurrence><ical-expression>FREQ=DAILY;BYHOUR=22;BYMINUTE=0;BYSECOND=0</ical-expression></recurrence>',
  ]),
  definition('workshift', 'Night', { schedule: 'Evenings', minutes: 60 }),
  workAssignment('Nightly', { rules: [{ category: 'nightly' }], workshifts: ['Night'] }),
);

describeStores('a blocked request', (newDatabase) => {
  const operator = sharedOperator(FILES, newDatabase, { 'cluster.pollSeconds': 0.05 });
  const expectStates = (ids, states) => expect.poll(() => operator.states(...ids)).toEqual(states.split(' '));
  const settled = async (set, path) => (await operator.until(await operator.step(set, path), 'RUNNING', 'BLOCKED')).id;

  /** Makes the waiter reserve: a lock that it waits for comes free, and it still cannot go. */
  async function reserve(name) {
    const [load, waiter] = [await operator.start('Load'), await operator.start(name)];
    await operator.finish(load);
    return waiter;
  }

  async function openGate(set) {
    await operator.finish(await operator.step(set, 'gate'));
    return settled(set, 'work');
  }

  test.for([
    ['steps', 'Loads', 'Backup', 'work'],
    ['steps that take units', 'Smalls', 'Big', 'work'],
    ['nested sets', 'Outer', 'Backup', 'work.work'],
  ])('is not starved by the overlapping %s of trees that hold locks', async ([, set, name, leaf]) => {
    const start = async () => {
      const id = await operator.start(set);
      return { id, step: await settled(id, 'work') };
    };
    const finish = async ({ id }) => operator.finish(await operator.step(id, leaf));
    const [first, waiter, second] = [await start(), await operator.start(name), await start()];
    await finish(first);
    const third = await start();
    expect(await operator.waitingFor(third.step)).toContain(`reserved by request ${waiter}`);
    await finish(second);
    await expectStates([waiter, third.step], 'RUNNING BLOCKED');
    await operator.finish(waiter);
    await finish(third);
    expect((await operator.until(third.id)).state).toBe('SUCCEEDED');
  });

  test('lets the tree that it waits for pass, and no later one', async () => {
    const close = await operator.start('Close');
    const backup = await reserve('Backup');
    const later = await settled(await operator.start('Loads'), 'work');
    const step = await openGate(close);
    await expectStates([step, later, backup], 'RUNNING BLOCKED BLOCKED');
    await operator.finish(step);
    await expectStates([close, later, backup], 'SUCCEEDED BLOCKED RUNNING');
    await operator.finish(backup);
    await operator.finish(later);
  });

  test.for(['nearer', 'further'])('fails no step of a chain of trees, whose %s one waits first', async (first) => {
    // Backup waits for Review, whose step waits for Audited, whose step waits behind Backup's reservation.
    const review = await operator.start('Review');
    const backup = await reserve('Backup');
    const audited = await operator.start('Audited');
    for (const set of first === 'nearer' ? [review, audited] : [audited, review]) await openGate(set);
    for (const set of [audited, review]) await operator.finish(await operator.step(set, 'work'));
    await expectStates([audited, review, backup], 'SUCCEEDED SUCCEEDED RUNNING');
    await operator.finish(backup);
  });

  test('is overtaken by a higher priority for an hour a step, and no longer', async () => {
    const urgent = () => operator.start('Solo', { SYS_priority: 6 });
    const [holder, waiter] = [await urgent(), await operator.start('Solo')];
    operator.server.clock.advance(2 * HOUR - 1);
    const early = await urgent();
    operator.server.clock.advance(2);
    const late = await urgent();
    for (const [id, next] of [
      [holder, early],
      [early, waiter],
      [waiter, late],
    ]) {
      await operator.finish(id);
      await expectStates([next], 'RUNNING');
    }
    await operator.finish(late);
  });

  test('takes no lock while its workshift is closed, and keeps its place', async () => {
    const { clock } = operator.server;
    const toEvening = () => clock.advance(24 * HOUR - ((clock.now() - 22 * HOUR) % (24 * HOUR)));
    toEvening();
    const [holder, nightly] = [
      await operator.start('Solo'),
      await operator.start('Solo', { SYS_requestCategory: 'nightly' }),
    ];
    clock.advance(2 * HOUR);
    const [second, third] = [await operator.start('Solo'), await operator.start('Solo')];
    await operator.finish(holder);
    await expectStates([nightly, second, third], 'READY RUNNING BLOCKED');
    toEvening();
    await operator.until(nightly, 'BLOCKED');
    await operator.finish(second);
    await expectStates([nightly, third], 'RUNNING BLOCKED');
    for (const id of [nightly, third]) await operator.finish(id);
  });
});
