import type { Command } from 'commander';
import { homeCommand, localOperator, parsePairs, withParts, type HomeOptions } from './common.js';

export function eventCommand(): Command {
  return homeCommand('event', 'raise an event, which starts a child of each request whose trigger waits for it', [
    'essd event order-placed region=EU amount=120',
    'essd event order-placed order=4711 --key order-4711',
  ])
    .argument('<name>')
    .argument('[fields...]', 'key=value; each becomes a parameter')
    .option('--key <key>', 'raising the event again with the same key starts nothing more')
    .action(async (name: string, pairs: string[], options: HomeOptions & { key?: string }) => {
      const fields = parsePairs(pairs);
      const ids = await withParts(options, ({ runtime }) =>
        runtime.events.raise(localOperator(), name, fields, options.key),
      );
      console.log(
        ids.length > 0
          ? `Started ${ids.map((id) => `request ${id}`).join(', ')}.`
          : 'No request was waiting for it, or its condition was not met.',
      );
    });
}
