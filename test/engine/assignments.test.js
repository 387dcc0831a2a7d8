import { afterAll, beforeAll, expect, test } from 'vitest';
import { definition, jobSet, workAssignment } from '../support/definitions.js';
import { embed, ManualClock, startEmbedded } from '../support/embedded.js';
import { createHome, moduleJob, writeFiles } from '../support/home.js';
import { meetingPlace, MODULE_TOOLS } from '../support/jobs.js';
import { LIGHT, openJob, Operator, quickJob, sharedOperator } from '../support/operator.js';
import { describePostgres, describeStores } from '../support/stores.js';

const HOUR = 3_600_000;
const POLL = { 'cluster.pollSeconds': 0.05 };
const category = (name) => ({ SYS_requestCategory: name });
const assigned = (name, options) => workAssignment(name, { rules: [{ category: name }], ...options });

const JOBS = {
  ...quickJob('Quick'),
  ...openJob('Open'),
  ...moduleJob('Gated', `${MODULE_TOOLS} export const execute = (c) => (mark(c, c.requestId), gate(c));`, LIGHT),
};
const FILES = {
  ...JOBS,
  ...quickJob('Named'),
  ...jobSet('Set', 'serial', { free: { job: 'Quick' }, bound: { job: 'Quick', parameters: category('OnA') } }),
  ...definition('schedule', 'Evenings', {}, [
    '<recurrence><ical-expression>FREQ=DAILY;BYHOUR=22;BYMINUTE=0;BYSECOND=0</ical-expression></recurrence>',
  ]),
  ...definition('workshift', 'Night', { schedule: 'Evenings', minutes: 240 }),
  ...definition('workshift', 'Narrow', { workers: 1, 'detached-limit': 2 }),
  ...assigned('Nightly', { workshifts: ['Night'] }),
  ...assigned('Limited', { workshifts: ['Narrow'] }),
  ...assigned('OnA', { nodes: ['a'], exclusive: true }),
  ...assigned('Preferred', { nodes: ['absent'] }),
  ...assigned('Reserved', { nodes: ['c*'], exclusive: true, dedicated: true }),
  ...workAssignment('Rules', {
    rules: [{ definition: 'Nam*' }, { application: 'Books', product: 'GL', submitter: 'adm*' }],
  }),
};

describeStores('work assignments', (newDatabase) => {
  const operator = sharedOperator(FILES, newDatabase, { node: 'a', ...POLL });

  test.for([
    ['Named', {}, '', 'Rules'],
    ['Quick', { SYS_product: 'GL' }, 'Books', 'Rules'],
    ['Quick', { SYS_product: 'AP' }, 'Books', undefined],
    ['Quick', category('Preferred'), '', 'Preferred'],
    ['Named', category('OnA'), '', 'OnA'],
  ])('%s with %j in "%s" runs under %s', async ([name, parameters, application, assignment]) => {
    const { id } = await operator.run(name, parameters, { application });
    expect((await operator.server.client.detail(id)).workAssignmentId?.name).toBe(assignment);
  });

  test('a request waits for its workshift, which stays open past midnight', async () => {
    const { clock, client } = operator.server;
    async function submitInVain() {
      const id = await operator.submit('Quick', category('Nightly'));
      await operator.run('Quick');
      expect(await operator.waitingFor(id)).toBe('a free worker in an open workshift of /test/Nightly');
      return id;
    }
    clock.advance(12 * HOUR);
    const id = await submitInVain();
    clock.advance(10 * HOUR);
    expect(await client.until(id)).toMatchObject({ state: 'SUCCEEDED', workshiftId: { name: 'Night' } });
    clock.advance(4 * HOUR - 1000);
    await operator.run('Quick', category('Nightly'));
    clock.advance(1000);
    await submitInVain();
  });

  test('a workshift limits its workers, and holds up nothing else', async () => {
    const place = meetingPlace();
    const submit = () => operator.submit('Gated', { dir: place.dir, ...category('Limited') });
    const ids = await Promise.all([submit(), submit()]);
    await operator.run('Quick');
    expect(await operator.states(...ids)).toEqual(['RUNNING', 'READY']);
    place.open();
    expect((await operator.until(ids[1])).state).toBe('SUCCEEDED');
  });

  test('a request follows a change of the assignments', async () => {
    const [home, database] = [
      createHome({ ...JOBS, ...assigned('Moving', { nodes: ['gone'], exclusive: true }) }),
      await newDatabase(),
    ];
    const before = new Operator(await embed(home, { database }));
    const id = await before.submit('Quick', category('Moving'));
    await before.run('Quick');
    expect(await before.states(id)).toEqual(['READY']);
    await before.server.stop();
    writeFiles(home, workAssignment('Moving', { rules: [{ category: 'other' }], nodes: ['gone'], exclusive: true }));
    const after = new Operator(await embed(home, { database }));
    expect((await after.until(id)).state).toBe('SUCCEEDED');
  });
});

describePostgres('work assignments in a cluster', (newDatabase) => {
  const nodes = {};
  beforeAll(async () => {
    const [home, database, clock] = [createHome(FILES), await newDatabase(), new ManualClock()];
    for (const node of ['a', 'b', 'c1'])
      nodes[node] = new Operator(await startEmbedded(home, { database, node, clock, ...POLL }));
  });
  afterAll(() => Promise.all(Object.values(nodes).map(({ server }) => server.stop())));

  /** The nodes that run the job, when it is submitted through each of them. */
  async function runners(parameters) {
    const all = Object.values(nodes).flatMap((node) => [1, 2, 3].map(() => node.run('Quick', parameters)));
    return [...new Set((await Promise.all(all)).map(({ node }) => node))].sort();
  }

  test("an exclusive assignment's requests run only on its nodes", async () => {
    expect([await runners(category('OnA')), await runners(category('Reserved'))]).toEqual([['a'], ['c1']]);
  });

  test('a dedicated node runs nothing else', async () => {
    for (const name of ['none', 'Preferred', 'Limited']) expect(await runners(category(name))).not.toContain('c1');
  });

  test('each step of a set is routed by itself', async () => {
    const { id } = await nodes.b.run('Set');
    expect((await nodes.b.steps(id)).bound.node).toBe('a');
  });

  test("a workshift's workers are for each node", async () => {
    const place = meetingPlace();
    const ids = await Promise.all(
      [1, 2, 3].map(() => nodes.a.submit('Gated', { dir: place.dir, ...category('Limited') })),
    );
    await place.mark(1);
    await runners({});
    expect((await nodes.a.states(...ids)).sort()).toEqual(['READY', 'RUNNING', 'RUNNING']);
    place.open();
    for (const id of ids) await nodes.a.until(id);
  });

  test('its limit on detached jobs is for the cluster, and other jobs pass those that wait', async () => {
    const { a, b } = nodes;
    const ids = await Promise.all([a, b, a, b].map((node) => node.submit('Open', category('Limited'))));
    const running = async () =>
      (await Promise.all(ids.map((id) => a.get(id)))).filter(({ state }) => state === 'RUNNING');
    for (const expected of [2, 2, 2, 1]) {
      await expect.poll(running).toHaveLength(expected);
      await runners(category('Limited'));
      expect(await running()).toHaveLength(expected);
      await b.finish((await running())[0].id);
    }
  });
});
