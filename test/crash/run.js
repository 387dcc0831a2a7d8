// The long form of the crash audit: npm run crash-audit -- --rounds 10 --seed 7
import { parseArgs } from 'node:util';
import { removeHomes } from '../support/home.js';
import { closeReceivers } from '../support/receiver.js';
import { audit } from './audit.js';

const options = {
  rounds: { type: 'string', default: '10' },
  seed: { type: 'string', default: '1' },
  store: { type: 'string' },
};
const { values } = parseArgs({ options });
for (const store of values.store ? [values.store] : ['sqlite', 'postgres']) {
  const report = await audit({ store, seed: Number(values.seed), rounds: Number(values.rounds) });
  console.log(store, report);
  if (report.violations.length > 0) process.exitCode = 1;
}
await closeReceivers();
removeHomes();
