import { hash, randomBytes, timingSafeEqual } from 'node:crypto';
import { Cache } from '../base/cache.js';
import { MINUTE, SECOND, type Clock } from '../base/clock.js';
import { EssError } from '../base/errors.js';
import { quote } from '../base/text.js';
import type { Settings } from '../settings/schema.js';
import { batchedRead } from '../store/batched-read.js';
import type { Database } from '../store/database.js';
import { findUsers, type UserRow } from '../store/users.js';
import type { Credentials } from './credentials.js';
import { verifyPassword } from './passwords.js';
import { ANONYMOUS, type Principal } from './roles.js';
import { Throttle } from './throttle.js';
import { digestLabel, isUserName, principalOf } from './users.js';

export class LoginError extends EssError {
  /** The login came in the message, so HTTP has no challenge to offer. */
  viaToken = false;

  /** `reason` is for the log and the audit trail. `user` is whom the caller claimed to be, if anyone. */
  constructor(
    message: string,
    readonly user?: string,
    readonly reason = message,
  ) {
    super(message);
  }
}

export class ThrottledError extends LoginError {}

export interface Login {
  user: string;
  password: string;
  /** Then `password` is a digest of this and the password. */
  digest?: { salt: Uint8Array };
}

const WRONG = 'The user name or the password is wrong.';
const noSuchUser = (name: string): string => `There is no user ${quote(name)}. \`essd user add\` makes one.`;

const REMEMBERED_FOR = 5 * MINUTE;
const MOST_REMEMBERED = 10_000;

export class Authenticator {
  private readonly findUser: (name: string) => Promise<UserRow | undefined>;
  /** Checks by a digest of the password and the stored hash, so a changed password matches none of them. */
  private readonly checks: Cache<string, Promise<boolean>>;
  private readonly pepper = randomBytes(16).toString('hex');
  private readonly byUser: Throttle;
  private readonly byAddress: Throttle;

  constructor(
    database: Database,
    private readonly clock: Clock,
    private readonly anonymous: Settings['security']['anonymous'],
    private readonly credentials?: Credentials,
  ) {
    this.findUser = batchedRead(database, findUsers, ({ name }) => name);
    this.checks = new Cache(MOST_REMEMBERED, { lifetime: REMEMBERED_FOR, now: () => clock.now() });
    this.byUser = new Throttle(clock, 10, SECOND);
    this.byAddress = new Throttle(clock, 100, SECOND / 5);
  }

  /** The user's row is read for every call, so a new password, new roles or a removal count at once on every node. */
  async authenticate(login: Login | { vouched: string } | undefined, address: string | undefined): Promise<Principal> {
    if (!login) {
      if (this.anonymous !== 'none') return { name: ANONYMOUS, grants: [{ role: this.anonymous }], address };
      throw new LoginError('This call needs a login. Send HTTP Basic credentials or a WS-Security UsernameToken.');
    }
    const name = 'vouched' in login ? login.vouched : login.user;
    const user = isUserName(name) ? await this.findUser(name) : undefined;
    if (!('vouched' in login)) await this.checkPassword(login, user, address ?? 'unknown');
    else if (!user) throw new LoginError(WRONG, name, noSuchUser(name));
    return Object.assign(principalOf(user as UserRow), { address });
  }

  private async checkPassword(login: Login, user: UserRow | undefined, address: string): Promise<void> {
    // Counted for each address, so that a stranger's guesses cannot lock a user out.
    const key = `${address} ${login.user.slice(0, 128)}`;
    const wait = (): number => Math.max(this.byUser.wait(key), this.byAddress.wait(address));
    // Right passwords wait too. If they did not, a quick answer would tell a guesser that the guess was right.
    if (wait() > 0) await new Promise<void>((resolve) => this.clock.after(wait() + 1, resolve));
    if (wait() > 0)
      throw new ThrottledError('Too many logins from this address have failed. Wait, then try again.', login.user);
    const isRight = login.digest
      ? this.checkDigest(login, user, key, address)
      : await this.check(login, user, key, address);
    if (!isRight || !user) throw new LoginError(WRONG, login.user, this.whyWrong(login, user));
  }

  private whyWrong({ user: name, digest }: Login, user: UserRow | undefined): string {
    if (!user) return noSuchUser(name);
    if (!digest || this.secretOf(user)) return `The password of ${name} is wrong.`;
    return `User ${name} sent a PasswordDigest, which needs \`essd user password ${name} --digest\` and that home's data/credentials.key.`;
  }

  private secretOf(user: UserRow | undefined): string | undefined {
    return user?.digestSecret ? this.credentials?.unseal(digestLabel(user.name), user.digestSecret) : undefined;
  }

  private checkDigest({ password, digest }: Login, user: UserRow | undefined, key: string, address: string): boolean {
    const secret = this.secretOf(user);
    const expected = hash(
      'sha1',
      Buffer.concat([digest?.salt ?? Buffer.alloc(0), Buffer.from(secret ?? '')]),
      'buffer',
    );
    const given = Buffer.from(password, 'base64');
    if (secret !== undefined && given.length === expected.length && timingSafeEqual(given, expected)) return true;
    this.byUser.charge(key);
    this.byAddress.charge(address);
    return false;
  }

  private check(login: Login, user: UserRow | undefined, key: string, address: string): Promise<boolean> {
    const digest = hash('sha256', `${this.pepper}${user?.passwordHash ?? key}\0${login.password}`, 'base64');
    const known = this.checks.find(digest);
    if (known) return known;
    // Charged before the slow check, so that guesses sent all at once are counted too.
    this.byUser.charge(key);
    this.byAddress.charge(address);
    const passed = verifyPassword(login.password, user?.passwordHash).then((right) => {
      if (right) {
        this.byUser.refund(key);
        this.byAddress.refund(address);
      } else {
        this.checks.delete(digest);
      }
      return right;
    });
    return this.checks.set(digest, passed);
  }
}
