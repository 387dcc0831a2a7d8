import { pipeline } from 'node:stream/promises';
import type { Command } from 'commander';
import { homeCommand, localOperator, parseId, withParts, type HomeOptions } from './common.js';
import { printTable } from './table.js';

export function outputCommand(): Command {
  return homeCommand('output', "list a request's output files, or print one", [
    'essd output 42',
    'essd output 42 report.csv > report.csv',
  ])
    .argument('<id>', 'the request', parseId)
    .argument('[name]', 'the file')
    .action((id: number, name: string | undefined, options: HomeOptions) =>
      withParts(options, async ({ runtime: { queries } }) => {
        if (name !== undefined)
          return pipeline(queries.output(localOperator(), id, name), process.stdout, { end: false });
        printTable([
          ['NAME', 'BYTES'],
          ...(await queries.outputs(localOperator(), id)).map((file) => [file.name, file.size]),
        ]);
      }),
    );
}
