import { processJob } from '../../test/support/home.js';
import { newStore } from '../support/essd.js';
import { medians, now, target } from '../support/measure.js';
import { peakResidentMB } from '../support/process.js';

const LATER = { start: '2099-01-01' };
const range = (size) => Array.from({ length: size }, (_, index) => index);
const FILES = {
  ...processJob('Log', 'sh -c \'yes | head -c "$1"\' sh'),
  ...processJob('Output', 'sh -c \'head -c "$1" /dev/zero > "$ESS_OUTPUT_WORK_DIR/file"\' sh'),
};

async function run(client, job, size) {
  const { state, errorWarningMessage } = await client.run(job, { 'submit.argument1': size });
  if (state !== 'SUCCEEDED') throw new Error(`${job} ended as ${state}: ${errorWarningMessage}`);
}

/** For each input: a tenth of its limit, and what handles that much. */
const INPUTS = {
  'bytes of one value': [800_000, (client, size) => client.submit('Nothing', { note: 'x'.repeat(size) }, LATER)],
  'elements of a message': [
    24_000,
    (client, size) => client.call('setSubmitArgs', {}, `<a>${'<b>1</b>'.repeat(size)}</a>`),
  ],
  parameters: [
    99,
    (client, size) => client.submit('Nothing', Object.fromEntries(range(size).map((at) => [`p${at}`, at])), LATER),
  ],
  'bytes of log': [1_600_000, (client, size) => run(client, 'Log', size)],
  'bytes of output': [25_000_000, (client, size) => run(client, 'Output', size)],
};

/** On a new server, so that the peak is this input's. */
async function cost(handle, size) {
  return (await newStore(undefined, FILES)).served(async (server) => {
    await handle(server.client, 1);
    const began = now();
    await handle(server.client, size);
    return { ms: now() - began, 'peak MB': peakResidentMB(server) };
  });
}

export default async function growth({ runs }) {
  for (const [name, [size, handle]] of Object.entries(INPUTS)) {
    const [small, large] = [`${size} ${name}`, `${10 * size} ${name}`];
    const figures = await medians(runs, '', {
      [small]: () => cost(handle, size),
      [large]: () => cost(handle, 10 * size),
    });
    // A cost that grew with the square of the size would give 100.
    target('time at ten times the size', figures[`${large}, ms`] / figures[`${small}, ms`], { most: 15 });
  }
}
