import { Option, type Command } from 'commander';
import type { Operations } from '../client/operations.js';
import { parseId } from './common.js';
import { clientCommand, print, withClient, type ClientOptions } from './remote.js';
import { printTable } from './table.js';

type Choice = number | 'all';

const parseChoice = (text: string): Choice => (text === 'all' ? text : parseId(text));

export function callbacksCommand(): Command {
  return clientCommand('callbacks', 'list the undeliverable callbacks, send them again, or discard them', [
    'essd callbacks',
    'essd callbacks --resend 7',
    'essd callbacks --resend all',
    'essd callbacks --discard 7',
  ])
    .option('--resend <id>', 'send one again, or "all"', parseChoice)
    .addOption(new Option('--discard <id>', 'remove one for good, or "all"').argParser(parseChoice).conflicts('resend'))
    .action(({ resend, discard, ...options }: ClientOptions & { resend?: Choice; discard?: Choice }) =>
      withClient(options, async ({ operations }) => {
        if (resend !== undefined) {
          const ids = await forEach(operations, resend, (id) => operations.resendCallback(id));
          return print(options, ids, () => console.log(`Callbacks queued again: ${ids.length}.`));
        }
        if (discard === undefined) return list(operations, options);
        const ids = await forEach(operations, discard, (id) => operations.discardCallback(id));
        print(options, ids, () => console.log(`Callbacks discarded: ${ids.length}.`));
      }),
    );
}

/** The list has only the oldest 1,000, so "all" reads it again until it shows nothing new. */
async function forEach(operations: Operations, choice: Choice, act: (id: number) => Promise<void>): Promise<number[]> {
  if (choice !== 'all') return act(choice).then(() => [choice]);
  const done = new Set<number>();
  for (;;) {
    const fresh = (await operations.undeliverableCallbacks()).filter(({ id }) => !done.has(id));
    if (fresh.length === 0) return [...done];
    for (const { id } of fresh) {
      await act(id);
      done.add(id);
    }
  }
}

async function list(operations: Operations, options: ClientOptions): Promise<void> {
  const callbacks = await operations.undeliverableCallbacks();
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
}
