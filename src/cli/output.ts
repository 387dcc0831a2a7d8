import { pipeline } from 'node:stream/promises';
import type { Command } from 'commander';
import { parseId } from './common.js';
import { clientCommand, print, withClient, type ClientOptions } from './remote.js';
import { printTable } from './table.js';

export function outputCommand(): Command {
  return clientCommand('output', "list a request's output files, or print one", [
    'essd output 42',
    'essd output 42 report.csv > report.csv',
  ])
    .argument('<id>', 'the request', parseId)
    .argument('[name]', 'the file')
    .action((id: number, name: string | undefined, options: ClientOptions) =>
      withClient(options, async (client) => {
        if (name !== undefined)
          return pipeline(
            (await client.output(id, name)).body as unknown as AsyncIterable<Uint8Array>,
            process.stdout,
            { end: false },
          );
        const files = await client.outputs(id);
        print(options, files, () => printTable([['NAME', 'BYTES'], ...files.map((file) => [file.name, file.size])]));
      }),
    );
}
