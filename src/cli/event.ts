import type { Command } from 'commander';
import { parsePairs } from './common.js';
import { clientCommand, print, withClient, type ClientOptions } from './remote.js';

export function eventCommand(): Command {
  return clientCommand('event', 'raise an event, which starts a child of each request whose trigger waits for it', [
    'essd event order-placed region=EU amount=120',
    'essd event order-placed order=4711 --key order-4711',
  ])
    .argument('<name>')
    .argument('[fields...]', 'key=value; each becomes a parameter')
    .option('--key <key>', 'raising the event again with the same key starts nothing more')
    .action(async (name: string, pairs: string[], options: ClientOptions & { key?: string }) => {
      const fields = parsePairs(pairs);
      const ids = await withClient(options, (client) => client.raiseEvent(name, fields, options.key));
      const started = `Started ${ids.map((id) => `request ${id}`).join(', ')}.`;
      print(options, ids, () =>
        console.log(ids.length > 0 ? started : 'No request was waiting for it, or its condition was not met.'),
      );
    });
}
