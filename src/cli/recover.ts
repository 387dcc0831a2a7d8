import { Option, type Command } from 'commander';
import { ValidationError } from '../model/errors.js';
import type { Recovery } from '../model/lifecycle/recovery.js';
import { FINAL_STATUSES } from '../model/lifecycle/settle.js';
import { memberNamed, quote } from '../model/text.js';
import { homeCommand, localOperator, parseId, withParts, type HomeOptions } from './common.js';
import { printTable } from './table.js';

interface Options extends HomeOptions {
  complete?: string;
  message?: string;
  rerun?: boolean;
  forceCancel?: boolean;
}

export function recoverCommand(): Command {
  return homeCommand('recover', 'list the requests that are stuck, or settle one', [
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
  return { action: 'complete', outcome: message === undefined ? { status } : { status, message } };
}

async function recover(id: number | undefined, options: Options): Promise<void> {
  const recovery = recoveryOf(options);
  if (id !== undefined && recovery) {
    const { state } = await withParts(options, ({ runtime }) =>
      runtime.controls.recover(localOperator(), id, recovery),
    );
    return console.log(`Request ${id} is ${state}.`);
  }
  if (id !== undefined || recovery)
    throw new ValidationError('Name a request and one of --complete, --rerun and --force-cancel.');
  const stuck = await withParts(options, ({ runtime }) => runtime.queries.stuck(localOperator()));
  if (stuck.length === 0) return console.log('No request is stuck.');
  const rows = stuck.map(({ id, state, definition, timedOutAt, message }) => [
    id,
    state,
    definition,
    message ?? (timedOutAt ? 'timed out' : ''),
  ]);
  printTable([['ID', 'STATE', 'DEFINITION', 'MESSAGE'], ...rows]);
}
