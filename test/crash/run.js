// The long form of the crash audit: npm run crash-audit -- --faults 1000 --seed 7
import { existsSync, mkdirSync, writeFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { Command, InvalidArgumentError, Option } from 'commander';
import { audit, countBy } from './audit.js';
import { describeFinding } from './describe.js';

const STORES = ['sqlite', 'postgres'];

const wholeNumber = (least) => (text) => {
  if (!/^\d+$/.test(text) || Number(text) < least) throw new InvalidArgumentError(`Give a whole number from ${least}.`);
  return Number(text);
};

function existingFile(path) {
  if (!existsSync(path)) throw new InvalidArgumentError('There is no such file.');
  return resolve(path);
}

const options = new Command('crash-audit')
  .option('--faults <number>', 'how many faults, shared among the stores', wholeNumber(1))
  .addOption(
    new Option('--rounds <number>', 'or how many rounds of every kind of fault on each store (default: 10)')
      .argParser(wholeNumber(1))
      .conflicts('faults'),
  )
  .option('--seed <number>', 'fixes the order of the faults', wholeNumber(0), 1)
  .addOption(new Option('--store <name>', 'only this store').choices(STORES))
  .option('--program <file>', 'the dist/cli/main.js of another build', existingFile)
  .option('--evidence <folder>', "where to write every finding, and the servers' logs")
  .parse()
  .opts();

// As the process exits, the rig ends what it has started.
for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP']) process.on(signal, () => process.exit(1));

const stores = options.store ? [options.store] : STORES;
const size = options.faults ? { faults: Math.ceil(options.faults / stores.length) } : { rounds: options.rounds ?? 10 };
for (const store of stores) {
  const began = performance.now();
  const report = await audit({ store, seed: options.seed, program: options.program, ...size });
  const { summary, violations, exemptions, evidence } = report;
  const kinds = countBy(violations, 'kind');
  const firstOf = (kind) => violations.find((violation) => violation.kind === kind);
  for (const kind of Object.keys(kinds)) console.log(`${describeFinding(firstOf(kind), evidence)}\n`);
  const seconds = Math.round((performance.now() - began) / 1000);
  console.log(store, { ...summary, seconds, exemptions: countBy(exemptions, 'kind'), violations: kinds });
  if (options.evidence) writeEvidence(join(options.evidence, store), report);
  if (violations.length > 0) process.exitCode = 1;
}

function writeEvidence(folder, { violations, exemptions, evidence, serverLogs }) {
  mkdirSync(folder, { recursive: true });
  for (const [name, findings] of Object.entries({ violations, exemptions }))
    writeFileSync(join(folder, `${name}.txt`), findings.map((one) => `${describeFinding(one, evidence)}\n\n`).join(''));
  for (const [name, text] of Object.entries(serverLogs)) writeFileSync(join(folder, `${name}.log`), text);
}
