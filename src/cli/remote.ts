import type { Command } from 'commander';
import type { EssdClient } from '../client/client.js';
import { EssdError } from '../client/connection.js';
import { otherVariable } from '../settings/load.js';
import { homeCommand, localOperator, withParts, type HomeOptions } from './common.js';

export interface ClientOptions extends HomeOptions {
  url?: string;
  user?: string;
  json?: boolean;
}

/** A command that works through the REST API of a server, or with no URL, straight on a home's database. */
export function clientCommand(name: string, description: string, examples: string[]): Command {
  return homeCommand(name, description, examples)
    .option('--url <url>', 'a server to call in the place of a home (default: ESSD_URL)')
    .option('--user <name>', 'the login for --url, whose password is in ESSD_PASSWORD (default: ESSD_USER)')
    .option('--json', 'print JSON');
}

export async function withClient<T>(options: ClientOptions, work: (client: EssdClient) => Promise<T>): Promise<T> {
  // A flag counts before a variable, also where they ask for different things.
  const url = options.url ?? ((options.home ?? options.database) === undefined ? otherVariable('ESSD_URL') : undefined);
  if (url) {
    const { EssdClient } = await import('../client/client.js');
    return work(
      new EssdClient({
        url,
        user: options.user ?? otherVariable('ESSD_USER'),
        password: otherVariable('ESSD_PASSWORD'),
      }),
    ).catch(explainLogin);
  }
  const { localClient } = await import('../rest/local.js');
  return withParts(options, (parts) => work(localClient(parts, localOperator())));
}

function explainLogin(error: unknown): never {
  if (error instanceof EssdError && error.status === 401)
    error.message += ' A command takes its login from --user or ESSD_USER, and ESSD_PASSWORD.';
  throw error;
}

/** JSON for a script, or else the words for a person. */
export function print({ json }: ClientOptions, value: unknown, forPeople: () => void): void {
  if (json) console.log(JSON.stringify(value, null, 2));
  else forPeople();
}
