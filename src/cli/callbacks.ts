import type { Command } from 'commander';
import { parseId } from './common.js';
import { clientCommand, print, withClient, type ClientOptions } from './remote.js';
import { printTable } from './table.js';

export function callbacksCommand(): Command {
  return clientCommand('callbacks', 'list the undeliverable callbacks, or send them again', [
    'essd callbacks',
    'essd callbacks --resend 7',
    'essd callbacks --resend all',
  ])
    .option('--resend <id>', 'send one again, or "all"', (text) => (text === 'all' ? text : parseId(text)))
    .action(({ resend, ...options }: ClientOptions & { resend?: number | 'all' }) =>
      withClient(options, async ({ operations }) => {
        const callbacks = await operations.undeliverableCallbacks();
        if (resend !== undefined) {
          const ids = resend === 'all' ? callbacks.map(({ id }) => id) : [resend];
          for (const id of ids) await operations.resendCallback(id);
          return print(options, ids, () => console.log(`Callbacks queued again: ${ids.length}.`));
        }
        const rows = callbacks.map(({ id, requestId, address, attempts, lastError }) => [
          id,
          requestId,
          address,
          attempts,
          lastError,
        ]);
        print(options, callbacks, () =>
          rows.length > 0
            ? printTable([['ID', 'REQUEST', 'ADDRESS', 'ATTEMPTS', 'LAST ERROR'], ...rows])
            : console.log('No callback is undeliverable.'),
        );
      }),
    );
}
