import { resolve } from 'node:path';
import { InvalidArgumentError, type Command } from 'commander';
import { SetupError } from '../base/errors.js';
import { describeDatabase, sqliteFile } from '../store/open.js';
import { homeCommand, localOperator, storeSettings, type HomeOptions } from './common.js';

const USUAL_GAP = 1_000_000;

export function restoreCommand(): Command {
  return homeCommand('restore', 'put a backup into service, with a gap in the request ids and dispatch paused', [
    'essd restore /backups/essd-2026-01-31.db',
    'essd restore --database postgres://essd@db/restored   # after pg_restore',
  ])
    .argument('[file]', 'a copy that `essd backup` made; none for PostgreSQL')
    .option('--gap <ids>', 'how many ids to skip: more than were given out since the backup', parseGap, USUAL_GAP)
    .action(restore);
}

function parseGap(text: string): number {
  if (!/^[1-9]\d{0,11}$/.test(text)) throw new InvalidArgumentError('It must be a number from 1 to 999999999999.');
  return Number(text);
}

async function restore(backup: string | undefined, options: HomeOptions & { gap: number }): Promise<void> {
  const settings = storeSettings(options);
  const [file, restoration] = [sqliteFile(settings), { gap: options.gap, actor: localOperator().name }];
  const { restorePostgres, restoreSqlite } = await import('../store/restore.js');
  if (file === undefined) {
    if (backup !== undefined)
      throw new SetupError('This store is PostgreSQL. Fill a new database with pg_restore, and then give no file.');
    report(describeDatabase(settings), await restorePostgres(settings, restoration));
  } else {
    if (backup === undefined) throw new SetupError(`The store ${file} is SQLite. Name the backup's file.`);
    const { nextId, kept } = await restoreSqlite(settings, file, resolve(backup), restoration);
    if (kept) console.log(`The store that was there is now ${kept}`);
    report(file, nextId);
  }
}

function report(store: string, nextId: number): void {
  console.log(`Restored ${store}. The next request gets the id ${nextId}.
Dispatch is paused, since a job that was waiting at the backup may have run after it.
Start the server, look through \`essd ls\`, cancel what must not run again, and then run \`essd resume\`.`);
}
