import type { Command } from 'commander';
import { homeCommand, type HomeOptions } from '../common.js';
import { print } from '../remote.js';
import { printable } from '../table.js';
import type { Report } from './examine.js';
import { counted } from './finding.js';

export function doctorCommand(): Command {
  return homeCommand('doctor', 'check an installation against the production checklist, and change nothing', [
    'essd doctor --home /srv/essd',
    'essd doctor --database postgres://essd@db/essd --json',
  ])
    .option('--json', 'print JSON')
    .action(doctor);
}

async function doctor(options: HomeOptions & { json?: boolean }): Promise<void> {
  const report = await (await import('./examine.js')).examine(options);
  const problems = report.findings.filter(({ severity }) => severity === 'problem').length;
  print(options, report, () => show(report, problems));
  if (problems > 0) process.exitCode = 1;
}

function show({ findings, passed, skipped }: Report, problems: number): void {
  for (const { severity, check, message, mend } of findings) {
    const lines = [...message.split('\n'), `Mend: ${mend}`].map(printable);
    console.log(`${severity} (${check}): ${lines.join('\n  ')}\n`);
  }
  if (passed.length > 0) console.log(`Passed: ${passed.join(', ')}.`);
  if (skipped.length > 0) console.log(`Could not be checked: ${skipped.join(', ')}.`);
  console.log(`${counted(problems, 'problem')}, and ${counted(findings.length - problems, 'piece')} of advice.`);
}
