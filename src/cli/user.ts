import { Command } from 'commander';
import { generatePassword } from '../access/passwords.js';
import { formatGrant, parseGrant, ROLES } from '../access/roles.js';
import { Users } from '../access/users.js';
import type { Parts } from '../server/parts.js';
import { audited, homeCommand, withParts, type HomeOptions } from './common.js';
import { readSecret } from './secret.js';
import { printTable } from './table.js';

interface Options extends HomeOptions {
  passwordStdin?: boolean;
  digest?: boolean;
  role?: string[];
}

const ROLE_HELP = `${ROLES.join(', ')}; add :/package to limit one`;

function change(
  options: HomeOptions & { create?: boolean },
  action: string,
  subject: string,
  work: (users: Users, parts: Parts) => Promise<void>,
): Promise<void> {
  return audited(options, action, `user ${subject}`, (parts) => work(new Users(parts.core.database), parts));
}

const withRoles = (name: string, grants: readonly string[]): string => `${name} (${grants.join(' ')})`;

function passwordCommand(name: string, description: string, examples: string[]): Command {
  return homeCommand(name, description, examples)
    .argument('<name>')
    .option('--password-stdin', 'read the password from standard input (default: generate one)')
    .option('--digest', 'also accept it as a PasswordDigest, which means storing it encrypted and not only hashed');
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
        change(
          { ...options, create: true },
          'add',
          withRoles(name, grants.map(formatGrant)),
          async (users, { core }) => {
            await users.add(name, password, grants);
            if (options.digest) await users.setPassword(name, password, core.credentials);
          },
        ),
      );
    });

  const password = passwordCommand('password', "change a user's password", ['essd user password admin']).action(
    (name: string, options: Options) =>
      withPassword(options, (secret) =>
        change(options, 'set password', name, (users, { core }) =>
          users.setPassword(name, secret, options.digest ? core.credentials : undefined),
        ),
      ),
  );

  const roles = homeCommand('roles', "replace a user's roles", ['essd user roles ann viewer operator:/acme/finance'])
    .argument('<name>')
    .argument('[roles...]', `${ROLE_HELP}; with none, the user can only report the status of jobs`)
    .action((name: string, grants: string[], options: Options) =>
      change(options, 'set roles', withRoles(name, grants), (users) => users.setGrants(name, grants.map(parseGrant))),
    );

  const remove = homeCommand('remove', 'remove a user')
    .argument('<name>')
    .action((name: string, options: Options) => change(options, 'remove', name, (users) => users.remove(name)));

  const list = homeCommand('list', 'list the users and their roles').action(async (options: Options) => {
    const all = await withParts(options, ({ core }) => new Users(core.database).list());
    printTable([['USER', 'ROLES'], ...all.map(({ name, grants }) => [name, grants.map(formatGrant).join(' ')])]);
  });

  return [add, password, roles, remove, list].reduce(
    (parent, command) => parent.addCommand(command),
    new Command('user').description('manage logins'),
  );
}
