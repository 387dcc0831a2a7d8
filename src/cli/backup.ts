import { existsSync, statSync } from 'node:fs';
import { resolve } from 'node:path';
import type { Command } from 'commander';
import { keyFileOf } from '../access/credentials.js';
import { SetupError } from '../base/errors.js';
import { existingSqliteFile, homeCommand, storeSettings, type HomeOptions } from './common.js';

export function backupCommand(): Command {
  return homeCommand('backup', 'copy the SQLite store, also while the server runs', [
    'essd backup /backups/essd-$(date +%F).db',
  ])
    .argument('<file>', 'where the copy goes; it must not exist')
    .action(backup);
}

async function backup(name: string, options: HomeOptions): Promise<void> {
  const settings = storeSettings(options);
  const file = existingSqliteFile(settings);
  if (!file) throw new SetupError('This store is PostgreSQL. Back it up with pg_dump.');
  const target = resolve(name);
  (await import('../store/backup.js')).backUp(file, target);
  console.log(`Wrote ${statSync(target).size} bytes to ${target}`);
  const key = keyFileOf(settings.home);
  if (existsSync(key)) console.log(`Its credentials open only with ${key}. Keep a copy of that in another place.`);
}
