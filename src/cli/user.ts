import { Command } from 'commander';
import { generatePassword } from '../access/passwords.js';
import { formatGrant, parseGrant, ROLES } from '../access/roles.js';
import { Users } from '../access/users.js';
import { homeCommand, withParts, type HomeOptions } from './common.js';
import { readSecret } from './secret.js';
import { printTable } from './table.js';

interface Options extends HomeOptions {
  passwordStdin?: boolean;
  role?: string[];
}

const ROLE_HELP = `${ROLES.join(', ')}; add :/package to limit one`;

function withUsers<T>(options: HomeOptions & { create?: boolean }, work: (users: Users) => Promise<T>): Promise<T> {
  return withParts(options, ({ core }) => work(new Users(core.database)));
}

function passwordCommand(name: string, description: string, examples: string[]): Command {
  return homeCommand(name, description, examples)
    .argument('<name>')
    .option('--password-stdin', 'read the password from standard input (default: generate one)');
}

/** A generated password is shown only once it has been stored. */
async function withPassword({ passwordStdin }: Options, store: (password: string) => Promise<void>): Promise<void> {
  const password = passwordStdin ? await readSecret() : generatePassword();
  await store(password);
  if (!passwordStdin) console.log(`Password: ${password}`);
}

export function userCommand(): Command {
  const add = passwordCommand('add', 'add a user', [
    'essd user add soa --role submitter:/acme',
    'echo "$PASSWORD" | essd user add ann --role operator --password-stdin',
  ])
    .option('--role <roles...>', `${ROLE_HELP} (default: submitter)`)
    .action((name: string, options: Options) => {
      const grants = (options.role ?? ['submitter']).map(parseGrant);
      return withPassword(options, (password) =>
        withUsers({ ...options, create: true }, (users) => users.add(name, password, grants)),
      );
    });

  const password = passwordCommand('password', "change a user's password", ['essd user password admin']).action(
    (name: string, options: Options) =>
      withPassword(options, (secret) => withUsers(options, (users) => users.setPassword(name, secret))),
  );

  const roles = homeCommand('roles', "replace a user's roles", ['essd user roles ann viewer operator:/acme/finance'])
    .argument('<name>')
    .argument('[roles...]', `${ROLE_HELP}; with none, the user can only report the status of jobs`)
    .action((name: string, grants: string[], options: Options) =>
      withUsers(options, (users) => users.setGrants(name, grants.map(parseGrant))),
    );

  const remove = homeCommand('remove', 'remove a user')
    .argument('<name>')
    .action((name: string, options: Options) => withUsers(options, (users) => users.remove(name)));

  const list = homeCommand('list', 'list the users and their roles').action(async (options: Options) => {
    const all = await withUsers(options, (users) => users.list());
    printTable([['USER', 'ROLES'], ...all.map(({ name, grants }) => [name, grants.map(formatGrant).join(' ')])]);
  });

  return [add, password, roles, remove, list].reduce(
    (parent, command) => parent.addCommand(command),
    new Command('user').description('manage logins'),
  );
}
