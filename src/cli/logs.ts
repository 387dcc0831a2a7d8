import { pipeline } from 'node:stream/promises';
import type { Command } from 'commander';
import { parseId } from './common.js';
import { clientCommand, print, withClient, type ClientOptions } from './remote.js';

export function logsCommand(): Command {
  return clientCommand('logs', "print a request's log", ['essd logs 42', 'essd logs -f 42'])
    .argument('<id>', 'the request', parseId)
    .option('-f, --follow', 'go on until the request has ended')
    .action((id: number, options: ClientOptions & { follow?: boolean }) =>
      withClient(options, async (client) => {
        if (options.follow && !options.json) return pipeline(client.followLog(id), process.stdout, { end: false });
        if (options.follow) await client.wait(id);
        const log = await client.log(id);
        print(options, { id, log }, () => process.stdout.write(log));
      }),
    );
}
