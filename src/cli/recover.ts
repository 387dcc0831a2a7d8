import { Option, type Command } from 'commander';
import { ValidationError } from '../base/errors.js';
import { memberNamed, quote } from '../base/text.js';
import type { Recovery } from '../client/types.js';
import { FINAL_STATUSES } from '../model/lifecycle/settle.js';
import { parseId } from './common.js';
import { jobOf } from './ls.js';
import { clientCommand, print, withClient, type ClientOptions } from './remote.js';
import { printTable } from './table.js';

interface Options extends ClientOptions {
  complete?: string;
  message?: string;
  rerun?: boolean;
  forceCancel?: boolean;
}

const STUCK = 'state eq ERROR_MANUAL_RECOVERY or state eq CANCELLING or (state eq RUNNING and isTimedOut eq true)';

export function recoverCommand(): Command {
  return clientCommand('recover', 'list the requests that are stuck, or settle one', [
    'essd recover',
    'essd recover 42 --complete SUCCESS --message "Checked in the ledger"',
    'essd recover 42 --rerun',
  ])
    .argument('[id]', 'the request', parseId)
    .addOption(
      new Option('--complete <status>', `end it as ${FINAL_STATUSES.join(', ')}`).conflicts(['rerun', 'forceCancel']),
    )
    .option('--message <text>', 'the message to go with --complete')
    .addOption(
      new Option('--rerun', 'run it again, once you know that the lost attempt is over').conflicts('forceCancel'),
    )
    .option('--force-cancel', 'end it as CANCELLED without waiting for its job')
    .action(recover);
}

function recoveryOf({ complete, message, rerun, forceCancel }: Options): Recovery | undefined {
  if (complete === undefined && message !== undefined) throw new ValidationError('--message goes with --complete.');
  if (complete === undefined) return rerun ? { action: 'rerun' } : forceCancel ? { action: 'forceCancel' } : undefined;
  const status = memberNamed(complete, FINAL_STATUSES);
  if (!status) throw new ValidationError(`--complete takes ${FINAL_STATUSES.join(', ')}, not ${quote(complete)}.`);
  return { action: 'complete', status, message };
}

async function recover(id: number | undefined, options: Options): Promise<void> {
  const recovery = recoveryOf(options);
  if (id !== undefined && recovery) {
    const request = await withClient(options, (client) => client.recover(id, recovery));
    return print(options, request, () => console.log(`Request ${id} is ${request.state}.`));
  }
  if (id !== undefined || recovery)
    throw new ValidationError('Name a request and one of --complete, --rerun and --force-cancel.');
  const { items } = await withClient(options, (client) => client.query({ q: STUCK, limit: 1000 }));
  const rows = items.map((request) => [
    request.requestId,
    request.state,
    jobOf(request),
    request.message ?? (request.isTimedOut ? 'timed out' : ''),
  ]);
  print(options, items, () =>
    rows.length > 0
      ? printTable([['ID', 'STATE', 'DEFINITION', 'MESSAGE'], ...rows])
      : console.log('No request is stuck.'),
  );
}
