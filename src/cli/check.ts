import type { Command } from 'commander';
import { jobCheck } from '../engine/job-of.js';
import { appendsArguments } from '../metadata/arguments.js';
import type { Source } from '../metadata/folder.js';
import { formatProblem } from '../metadata/problems.js';
import { Snapshot } from '../metadata/snapshot.js';
import { sqliteFile } from '../store/open.js';
import { homeCommand, settingsFrom, SILENT, type HomeOptions } from './common.js';

export function checkCommand(): Command {
  return homeCommand('check', 'check the settings and the definitions of a home, without starting', [
    'essd check --home /srv/essd',
  ]).action(check);
}

async function check(options: HomeOptions): Promise<void> {
  const settings = settingsFrom(options);
  // It throws for a `database` that is neither a file nor a PostgreSQL URL.
  sqliteFile(settings);
  const [{ createJobTypes, metadataFolder }, { readFolder }, { checkSources }, { tlsOf }] = await Promise.all([
    import('../server/parts.js'),
    import('../metadata/folder.js'),
    import('../metadata/check.js'),
    import('../http/tls.js'),
  ]);
  // It throws for TLS settings that do not go together.
  tlsOf(settings, SILENT);
  const { executors, environment } = createJobTypes(settings, SILENT);
  const read = readFolder(metadataFolder(settings));
  const checked = checkSources(read.sources, new Snapshot(0, []), jobCheck(executors, environment));
  const problems = [...read.problems, ...checked.problems];
  const errors = problems.filter(({ severity }) => severity === 'error').length;
  for (const problem of problems) console.error(formatProblem(problem));
  if (settings.jobs.arguments === 'any') noteOpenArguments(checked.good);
  console.log(
    `${metadataFolder(settings)}: ${checked.good.length} good, ${errors} with errors, ${problems.length - errors} warnings`,
  );
  if (errors > 0) process.exitCode = 1;
}

/** It is no warning, since it is the default, and a home that has always passed must go on passing. */
function noteOpenArguments(sources: readonly Source[]): void {
  const snapshot = new Snapshot(
    0,
    sources.map(({ definition }) => definition),
  );
  const open = snapshot
    .ofKind('JOB_DEFINITION')
    .map(({ id }) => id)
    .filter((id) => appendsArguments(snapshot.job(id)));
  if (open.length === 0) return;
  console.log(
    `note: With jobs.arguments at any, whoever may submit these jobs can add any words to their commands: ${open.join(', ')}. ` +
      'Set it to declared, and declare the submit.argument parameters that each job takes.',
  );
}
