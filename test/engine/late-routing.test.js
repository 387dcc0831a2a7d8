import { expect, test } from 'vitest';
import { draftOf } from '#essd/engine/submit/drafts.js';
import { whenDue } from '#essd/model/lifecycle/due.js';
import { sourceOfDefinition } from '#essd/runtime/metadata.js';
import { workAssignment } from '../support/definitions.js';
import { embed, OPERATOR } from '../support/embedded.js';
import { createHome } from '../support/home.js';
import { Operator, quickJob } from '../support/operator.js';
import { describeStores } from '../support/stores.js';

const ELSEWHERE = { kind: 'WORK_ASSIGNMENT', id: '/test/Elsewhere' };
const FILES = {
  ...quickJob('Job'),
  ...workAssignment('Elsewhere', { rules: [{ definition: 'Job' }], nodes: ['absent'], exclusive: true }),
  ...workAssignment('Other', { rules: [{ product: 'other' }] }),
};

// A command, or a call that is slow to commit, stores a request that was routed by assignments which have since changed.
describeStores('a request that was drafted before its work assignment', (newDatabase) => {
  test.each([
    ['was deleted', (metadata) => metadata.remove(OPERATOR, ELSEWHERE)],
    [
      'let go of it',
      async (metadata) => {
        const { definition } = await metadata.get(OPERATOR, ELSEWHERE);
        await metadata.put(OPERATOR, sourceOfDefinition({ ...definition, rules: [{ product: 'other' }] }), 'any');
      },
    ],
  ])('%s runs', async (_what, change) => {
    const server = await embed(createHome(FILES), { database: await newDatabase() });
    const [{ core, clock }, operator] = [server, new Operator(server)];
    const stateOf = async (id) => (clock.advance(1000), (await operator.get(id)).state);
    const early = await operator.submit('Job');
    const { request } = draftOf(core, { name: 'admin', trusted: true }, { definition: '/test/Job' });
    await change(server.runtime.metadata);
    await expect.poll(() => stateOf(early)).toBe('SUCCEEDED');
    const { id, queue } = await core.committer.insert(whenDue(request, clock.now()));
    expect(queue).toBe(ELSEWHERE.id);
    await expect.poll(() => stateOf(id), { timeout: 5000 }).toBe('SUCCEEDED');
  });
});
