import type { Command } from 'commander';
import { EssdError } from '../client/connection.js';
import type { Request } from '../client/types.js';
import { parseId } from './common.js';
import { clientCommand, print, withClient, type ClientOptions } from './remote.js';
import { printable } from './table.js';

const DESCRIPTIONS = {
  hold: 'keep requests from starting',
  release: 'let held requests go on',
  cancel: 'cancel requests, with their children',
};

/** One that is refused does not keep the command from the others. */
export function controlCommands(): Command[] {
  return (Object.keys(DESCRIPTIONS) as (keyof typeof DESCRIPTIONS)[]).map((verb) =>
    clientCommand(verb, DESCRIPTIONS[verb], [`essd ${verb} 42 43`])
      .argument('<ids...>', 'the requests', (text, ids: number[] = []) => [...ids, parseId(text)])
      .action((ids: number[], options: ClientOptions) =>
        withClient(options, async (client) => {
          const changed: Request[] = [];
          for (const id of ids) {
            try {
              changed.push(await client[verb](id));
            } catch (error) {
              if (!(error instanceof EssdError) || error.isTransient || error.status === 401) throw error;
              console.error(`essd: ${printable(error.message)}`);
              process.exitCode = 1;
            }
          }
          print(options, changed, () =>
            changed.forEach(({ requestId, state }) => console.log(`Request ${requestId} is ${state}.`)),
          );
        }),
      ),
  );
}
