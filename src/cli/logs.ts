import type { Command } from 'commander';
import { homeCommand, localOperator, parseId, withParts, type HomeOptions } from './common.js';

export function logsCommand(): Command {
  return homeCommand('logs', "print a request's log", ['essd logs 42'])
    .argument('<id>', 'the request', parseId)
    .action(async (id: number, options: HomeOptions) => {
      process.stdout.write(await withParts(options, ({ runtime }) => runtime.queries.log(localOperator(), id)));
    });
}
