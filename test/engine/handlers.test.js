import { beforeAll, describe, expect, test } from 'vitest';
import { createHome, moduleJob, processJob } from '../support/home.js';
import { meetingPlace, MODULE_TOOLS } from '../support/jobs.js';
import { serve } from '../support/server.js';
import { logOf } from '../support/web-service.js';

/** Each step notes its name, and gives the next of the answers that the parameter of that name lists. */
const STEPS = `${MODULE_TOOLS}
  import { readFileSync } from 'node:fs';
  const step = (name) => async (c) => {
    mark(c, name);
    const count = readFileSync(c.parameters.dir + '/marks', 'utf8').split('\\n').filter((line) => line === name).length;
    const status = c.parameters[name]?.split(' ')[count - 1];
    if (status === 'throw') throw new Error(name + ' says so');
    if (status === 'hang') return new Promise((resolve) => c.signal.addEventListener('abort', () => resolve()));
    return status && { status, message: name + ' says so' };
  };`;
const AROUND = `export const preProcess = step('pre'), postProcess = step('post');`;
const EXECUTE = `export const execute = step('job');`;
const HANDLED = { SYS_preProcess: 'test.Around', SYS_postProcess: 'test.Around' };

const FILES = {
  'essd.yaml': { callbacks: { retrySeconds: 0.05 } },
  'jobs/test/Around.mjs': STEPS + AROUND,
  'jobs/test/Prepares.mjs': `export const preProcess = (c) => c.setParameter('word', 'prepared');`,
  'jobs/test/Listener.mjs': `${STEPS}
    export async function onRequestCompleted(request) {
      await step('listener')(request);
      mark(request, [request.requestId, request.state, request.message].join(' '));
    }`,
  ...moduleJob('Handled', STEPS + EXECUTE, HANDLED),
  ...moduleJob('Own', STEPS + EXECUTE + AROUND),
  ...moduleJob('Heard', STEPS + EXECUTE, { SYS_listener: 'test.Listener' }),
  ...moduleJob('Missing', STEPS + EXECUTE, { SYS_preProcess: 'test.Nowhere' }),
  ...moduleJob('NoHook', STEPS + EXECUTE, { SYS_preProcess: 'test.Listener' }),
  ...processJob('Process', 'echo ${ESS_REQ:word}', { SYS_preProcess: 'test.Prepares', word: 'raw' }),
};

let server;
beforeAll(async () => {
  server = await serve(createHome(FILES));
});

async function begin(name, parameters, options) {
  const place = meetingPlace();
  const quick = { SYS_retries: 1, SYS_EXT_retryDelay: 0, SYS_reprocessDelay: 0.0005 };
  return { place, id: await server.client.submit(name, { dir: place.dir, ...quick, ...parameters }, options) };
}

async function run(name, parameters) {
  const { id, place } = await begin(name, parameters);
  return { ...(await server.client.until(id)), steps: place.marks().join(' ') };
}

const cancel = (requestId) => server.client.call('cancelRequest', { requestId });

describe('a pre-process handler', () => {
  const SAYS_SO = { errorWarningMessage: 'pre says so' };

  test.each([
    ['PROCEED', 'pre job post', { state: 'SUCCEEDED' }],
    ['WARN', 'pre job post', { state: 'SUCCEEDED' }],
    ['CANCEL', 'pre', { state: 'CANCELLED' }],
    ['DELAY DELAY', 'pre pre pre job post', { state: 'SUCCEEDED' }],
    ['SYSTEM_ERROR', 'pre pre job post', { state: 'SUCCEEDED' }],
    ['SYSTEM_ERROR throw', 'pre pre', { state: 'ERROR', errorType: 'SYSTEM', ...SAYS_SO }],
    ['BIZ_ERROR', 'pre', { state: 'ERROR', errorType: 'BUSINESS', ...SAYS_SO }],
    ['MAYBE MAYBE', 'pre pre', { state: 'ERROR', errorWarningMessage: expect.stringContaining('not one of PROCEED') }],
  ])('that answers %s runs: %s', async (pre, steps, expected) => {
    expect(await run('Handled', { pre })).toMatchObject({ steps, ...expected });
  });

  test('has its warning in the log', async () => {
    expect(await logOf(server, (await run('Handled', { pre: 'WARN' })).requestId)).toContain('pre says so');
  });

  test.each(['ERROR', 'PAUSE'])('runs again after the job ends with %s', async (job) => {
    expect(await run('Handled', { job })).toMatchObject({ state: 'SUCCEEDED', steps: 'pre job pre job post' });
  });

  test('can set a parameter for a job of any type', async () => {
    expect(await logOf(server, (await run('Process')).requestId)).toBe('prepared\n');
  });

  test.each([
    ['DELAY', 'PreProcessDelayed'],
    ['hang', 'RUNNING'],
  ])('can be cancelled during a %s, in which the request is RUNNING', async (pre, phase) => {
    const { id, place } = await begin('Handled', { pre, SYS_reprocessDelay: 5 });
    await place.mark();
    expect((await server.client.until(id, phase)).state).toBe('RUNNING');
    await cancel(id);
    expect([(await server.client.until(id)).state, place.marks()]).toEqual(['CANCELLED', ['pre']]);
  });

  test.each([
    ['Missing', 'test.Nowhere was not found'],
    ['NoHook', 'preProcess'],
  ])('of %s cannot be called, so the job does not run', async (name, message) => {
    expect(await run(name)).toMatchObject({
      state: 'ERROR',
      steps: '',
      errorWarningMessage: expect.stringContaining(message),
    });
  });
});

describe('a post-process handler', () => {
  test.each(['WARN', 'CANCEL', 'SYSTEM_ERROR', 'BIZ_ERROR', 'throw', 'MAYBE'])(
    'that answers %s leaves a warning, and nothing is retried',
    async (post) => {
      expect(await run('Handled', { post })).toMatchObject({
        state: 'WARNING',
        steps: 'pre job post',
        errorWarningMessage: expect.stringMatching(/post says so|"MAYBE"/),
      });
    },
  );

  test.each([
    ['SUCCESS', 'PROCEED', 'SUCCEEDED', 'pre job post'],
    ['WARNING', 'PROCEED', 'WARNING', 'pre job post'],
    ['SUCCESS', 'DELAY', 'SUCCEEDED', 'pre job post post'],
    ['BIZ_ERROR', 'PROCEED', 'ERROR', 'pre job'],
  ])('after %s, answering %s, gives %s', async (job, post, state, steps) => {
    expect(await run('Handled', { job, post })).toMatchObject({ state, steps });
  });

  test('leaves the request COMPLETED during a DELAY', async () => {
    const { id } = await begin('Handled', { post: 'DELAY', SYS_reprocessDelay: 5 });
    expect((await server.client.until(id, 'PostProcessDelayed')).state).toBe('COMPLETED');
    await expect(cancel(id)).rejects.toThrow('post-processing cannot be cancelled');
  });
});

test("a job's module can be its own handler", async () => {
  expect(await run('Own', { post: 'WARN' })).toMatchObject({ state: 'WARNING', steps: 'pre job post' });
});

describe('a listener', () => {
  test('hears how the request ended, and again if it throws', async () => {
    const { id, place } = await begin('Heard', { job: 'ERROR BIZ_ERROR', listener: 'throw' });
    await place.mark(4);
    expect(place.marks()).toEqual(['job', 'job', 'listener', 'listener', `${id} ERROR job says so`]);
  });

  test('hears of a request that never ran', async () => {
    const { id, place } = await begin('Heard', {}, { start: '2099-01-01' });
    await cancel(id);
    expect(await place.mark(1)).toContain(`${id} CANCELLED`);
  });
});
