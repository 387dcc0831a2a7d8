import type { Command } from 'commander';
import { formatInstant } from '../base/time.js';
import { homeCommand, localOperator, parseId, withParts, type HomeOptions } from './common.js';
import { printTable } from './table.js';

interface Options extends HomeOptions {
  actor?: string;
  refused?: boolean;
  limit: number;
  json?: boolean;
}

export function auditCommand(): Command {
  return homeCommand('audit', 'show who submitted, changed or was refused what', [
    'essd audit --refused',
    'essd audit --actor soa --limit 500 --json',
  ])
    .option('--actor <user>', "only this user's")
    .option('--refused', 'only refusals, with their real reasons')
    .option('--limit <count>', 'how many of the latest to show', parseId, 50)
    .option('--json', 'print JSON')
    .action(audit);
}

async function audit({ actor, refused, limit, json, ...options }: Options): Promise<void> {
  const filter = { actor, refusedOnly: refused, limit };
  const latest = await withParts(options, ({ runtime }) => runtime.audit.list(localOperator(), filter));
  const entries = latest.reverse().map((entry) => ({ ...entry, at: formatInstant(entry.at) }));
  if (json) return console.log(JSON.stringify(entries, null, 2));
  const rows = entries.map((entry) => [
    entry.at,
    entry.actor,
    entry.address,
    entry.action,
    entry.subject,
    entry.refusal,
  ]);
  printTable([['TIME', 'USER', 'FROM', 'ACTION', 'SUBJECT', 'REFUSED BECAUSE'], ...rows]);
}
