import { NotFoundError, ValidationError } from '../base/errors.js';
import { quote } from '../base/text.js';
import type { Database } from '../store/database.js';
import { deleteUser, insertUser, listUsers, updateUser, type UserRow } from '../store/users.js';
import type { Credentials } from './credentials.js';
import { generatePassword, hashPassword } from './passwords.js';
import { ANONYMOUS, type Grant, type Principal } from './roles.js';

/** No colon, which HTTP Basic could not carry, and nothing invisible. */
export function isUserName(name: string): boolean {
  return /^[^\s:\p{C}]{1,128}$/u.test(name) && name !== ANONYMOUS;
}

export function principalOf({ name, grants }: UserRow): Principal {
  return { name, grants: JSON.parse(grants) as Grant[] };
}

export function digestLabel(user: string): string {
  return `password of ${user}`;
}

function hashNew(password: string): Promise<string> {
  if (password === '') throw new ValidationError('The password is empty.');
  return hashPassword(password);
}

export class Users {
  constructor(private readonly database: Database) {}

  async list(): Promise<Principal[]> {
    return (await this.database.use(listUsers)).map(principalOf);
  }

  async add(name: string, password: string, grants: readonly Grant[]): Promise<void> {
    if (!isUserName(name)) {
      throw new ValidationError(
        `${quote(name)} cannot be a user's name: it must have no space or colon, and not be ${ANONYMOUS}.`,
      );
    }
    if (!(await this.insert(name, password, grants))) throw new ValidationError(`User ${name} already exists.`);
  }

  /** With `credentials`, the password is also kept in a form that can be recovered, which PasswordDigest needs. */
  async setPassword(name: string, password: string, credentials?: Credentials): Promise<void> {
    const digestSecret = (await credentials?.seal(digestLabel(name), password)) ?? null;
    await this.update(name, { passwordHash: await hashNew(password), digestSecret });
  }

  async setGrants(name: string, grants: readonly Grant[]): Promise<void> {
    await this.update(name, { grants: JSON.stringify(grants) });
  }

  async remove(name: string): Promise<void> {
    if (!(await this.database.use((sql) => deleteUser(sql, name)))) throw noSuchUser(name);
  }

  /** Creates `admin` where nobody can administer the server. Returns the password if it did. */
  async ensureAdmin(password = generatePassword()): Promise<string | undefined> {
    const users = await this.list();
    if (
      users.some(
        ({ name, grants }) => name === 'admin' || grants.some((grant) => grant.role === 'admin' && !grant.package),
      )
    ) {
      return undefined;
    }
    return (await this.insert('admin', password, [{ role: 'admin' }])) ? password : undefined;
  }

  private async insert(name: string, password: string, grants: readonly Grant[]): Promise<boolean> {
    const user = { name, passwordHash: await hashNew(password), grants: JSON.stringify(grants) };
    return this.database.use((sql) => insertUser(sql, user));
  }

  private async update(name: string, fields: Partial<UserRow>): Promise<void> {
    if (!(await this.database.use((sql) => updateUser(sql, name, fields)))) throw noSuchUser(name);
  }
}

function noSuchUser(name: string): NotFoundError {
  return new NotFoundError(`There is no user ${quote(name)}.`);
}
