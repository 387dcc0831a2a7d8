import type { Command } from 'commander';
import { homeCommand, localOperator, parseId, withParts, type HomeOptions } from './common.js';
import { printTable } from './table.js';

export function callbacksCommand(): Command {
  return homeCommand('callbacks', 'list the undeliverable callbacks, or send them again', [
    'essd callbacks',
    'essd callbacks --resend 7',
    'essd callbacks --resend all',
  ])
    .option('--resend <id>', 'send one again, or "all"', (text) => (text === 'all' ? text : parseId(text)))
    .action(({ resend, ...options }: HomeOptions & { resend?: number | 'all' }) =>
      withParts(options, async ({ runtime: { subscriptions } }) => {
        const operator = localOperator();
        const callbacks = await subscriptions.undeliverable(operator);
        if (resend !== undefined) {
          const ids = resend === 'all' ? callbacks.map(({ id }) => id) : [resend];
          await Promise.all(ids.map((id) => subscriptions.resend(operator, id)));
          console.log(`Callbacks queued again: ${ids.length}.`);
        } else if (callbacks.length === 0) {
          console.log('No callback is undeliverable.');
        } else {
          const rows = callbacks.map(({ id, requestId, address, attempts, lastError }) => [
            id,
            requestId,
            address,
            attempts,
            lastError,
          ]);
          printTable([['ID', 'REQUEST', 'ADDRESS', 'ATTEMPTS', 'LAST ERROR'], ...rows]);
        }
      }),
    );
}
