import { existsSync, mkdirSync, readdirSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import type { Command } from 'commander';
import { ValidationError } from '../base/errors.js';
import { quote } from '../base/text.js';
import { clientCommand, print, withClient, type ClientOptions } from './remote.js';

export function exportCommand(): Command {
  return clientCommand('export', 'write every definition into a folder that `essd deploy` takes', [
    'essd export backup/metadata',
  ])
    .argument('<dir>', 'a new or empty folder')
    .action(async (dir: string, options: ClientOptions) => {
      if (existsSync(dir) && readdirSync(dir).length > 0)
        throw new ValidationError(`${dir} is not empty, and an export replaces nothing.`);
      const files = await withClient(options, ({ definitions }) => definitions.export());
      const stray = files.find(({ path }) => path.split(/[/\\]/).includes('..'));
      if (stray) throw new ValidationError(`The server named a file outside the folder: ${quote(stray.path)}.`);
      for (const { path, content } of files) {
        mkdirSync(dirname(join(dir, path)), { recursive: true });
        writeFileSync(join(dir, path), content, { flag: 'wx' });
      }
      print(
        options,
        files.map(({ path }) => path),
        () => console.log(`Wrote ${files.length} definitions to ${dir}`),
      );
    });
}
