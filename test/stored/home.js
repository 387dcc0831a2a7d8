import { definition, incompatibility, jobSet } from '../support/definitions.js';
import { moduleJob, processJob } from '../support/home.js';

/** Stored subscriptions name it. It is below the range that the system hands out. */
export const RECEIVER_PORT = 27_401;
export const RECEIVER = `http://127.0.0.1:${RECEIVER_PORT}`;

// While a store is being made, these jobs stop halfway. When it is opened again, they go on.
const MAKING = 'const making = Boolean(process.env.MAKING);';
const STALLS = `${MAKING} export const execute = () => (making ? new Promise(() => {}) : undefined);`;
const DETACHED = `export const execute = (context) => context.setParameter('context', context.executionContext);`;

const light = (name, source, parameters) => moduleJob(name, source, { SYS_EXT_lightweight: true, ...parameters });

/** The home that every kept store was made in. Add to it, and change nothing. */
export const FILES = {
  'essd.yaml': { callbacks: { routes: [{ prefix: RECEIVER, users: ['admin'], credential: 'partner' }] } },
  ...processJob('Echo', 'echo run'),
  ...light(
    'Report',
    `export async function execute(context) {
      context.log('Grüße');
      await context.output('report.bin', Buffer.from([0, 255, 10]));
      return { status: context.parameters.status, message: 'as asked' };
    }`,
    { status: 'SUCCESS', amount: { value: 1, type: 'long' } },
  ),
  ...light('Restartable', STALLS, { SYS_EXT_restartable: true }),
  ...light('Once', STALLS, { SYS_EXT_detached: true }),
  ...light('Detached', DETACHED, { SYS_EXT_detached: true }),
  ...light('Holder', DETACHED, { SYS_EXT_detached: true }),
  ...light('Rival', 'export function execute() {}'),
  ...incompatibility('Apart', ['Holder', 'Rival']),
  ...light('Retried', `${MAKING} export const execute = () => ({ status: making ? 'ERROR' : 'SUCCESS' });`, {
    SYS_retries: 1,
    SYS_EXT_retryDelay: 60,
  }),
  ...light(
    'Delayed',
    `${MAKING} export function execute() {}
    export const postProcess = () => ({ status: making ? 'DELAY' : 'PROCEED' });`,
    { SYS_reprocessDelay: 1 },
  ),
  ...light(
    'Parent',
    `export async function execute(context) {
      if (context.resumed) return;
      await context.submit('/test/Echo');
      return { status: 'PAUSE' };
    }`,
  ),
  ...jobSet('Set', 'parallel', { first: { job: 'Report' }, second: { job: 'Echo' } }),
  ...definition('trigger', 'Order', {}, ['<event name="order"/>']),
};
