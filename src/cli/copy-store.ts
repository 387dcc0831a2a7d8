import type { Command } from 'commander';
import { SetupError } from '../base/errors.js';
import { copyStore } from '../store/copy.js';
import { lastServedStore, noteCopied, storeName } from '../store/last-served.js';
import { describeDatabase, openDatabase, sqliteFile } from '../store/open.js';
import { checkStore, existingSqliteFile, homeCommand, settingsFrom, type HomeOptions } from './common.js';
import { printTable } from './table.js';

export function copyStoreCommand(): Command {
  return homeCommand('copy-store', 'copy the SQLite store of a stopped server into an empty PostgreSQL database', [
    'essd copy-store postgres://essd@db/essd',
  ])
    .argument('<url>', 'the PostgreSQL database')
    .action(copy);
}

async function copy(url: string, options: HomeOptions): Promise<void> {
  const from = settingsFrom(options);
  const last = lastServedStore(from.home);
  // The file may be copied again for as long as no copy of it has been served.
  if (last?.how !== 'copied' || last.copiedFrom !== storeName(from)) checkStore(from, options);
  const to = { ...from, database: url };
  const file = existingSqliteFile(from);
  if (!file) throw new SetupError('The store to copy must be SQLite. Name its file with --database.');
  if (sqliteFile(to)) throw new SetupError('The target must be a postgres:// URL. To copy to a file, use essd backup.');
  const undo: (() => Promise<void>)[] = [];
  try {
    // A server that went on would accept requests which the copy lacks.
    const lock = (await import('../store/sqlite.js')).lockAgainstOtherServers(file);
    undo.push(() => lock.leave());
    const source = await openDatabase(from);
    undo.push(() => source.close());
    const target = await openDatabase(to);
    undo.push(() => target.close());
    printTable([['TABLE', 'ROWS'], ...(await copyStore(source, target))]);
    console.log(
      `\nCopied to ${describeDatabase(to)}. In essd.yaml, set database to the URL that you gave.\nNever serve the SQLite file again: its jobs would run twice.`,
    );
    noteCopied(from, to);
  } finally {
    for (const step of undo.reverse()) await step();
  }
}
