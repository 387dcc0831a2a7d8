import { hash, randomBytes, timingSafeEqual } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import { Cache } from '../base/cache.js';
import { MINUTE, SECOND } from '../base/clock.js';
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

// Every time here is by the monotonic clock, so that setting the wall clock holds up no login.
const REMEMBERED = { lifetime: 5 * MINUTE, now: () => performance.now() };
const MOST_REMEMBERED = 10_000;

/** One login that is being checked. `key` names its user at its address. */
interface Attempt {
  login: Login;
  user: UserRow | undefined;
  key: string;
  address: string;
}

/** Waits as long as the throttle asks, and refuses if others have used up that turn. Nothing comes between the turn and `act`. */
async function inTurn<T>({ user }: Login, wait: () => number, act: () => T | Promise<T>): Promise<T> {
  // A timer may fire a little early.
  if (wait() > 0) await sleep(wait() + 5);
  if (wait() > 0)
    throw new ThrottledError('Too many logins from this address have failed. Wait, then try again.', user);
  return act();
}

export class Authenticator {
  private readonly findUser: (name: string) => Promise<UserRow | undefined>;
  /** Checks by a digest of the password and the stored hash, so a changed password matches none of them. */
  private readonly checks = new Cache<string, Promise<boolean>>(MOST_REMEMBERED, REMEMBERED);
  /** Wrong passwords, each for the caller who sent it. */
  private readonly refused = new Cache<string, true>(MOST_REMEMBERED, REMEMBERED);
  private readonly pepper = randomBytes(16).toString('hex');
  private readonly byUser = new Throttle(performance, 10, SECOND);
  private readonly byAddress = new Throttle(performance, 100, SECOND / 5);
  private readonly repeats = new Throttle(performance, 10, SECOND);
  /** Counts the passwords that a throttled caller has had compared with the remembered ones. */
  private readonly comparisons = new Throttle(performance, 100, SECOND);

  constructor(
    database: Database,
    private readonly anonymous: Settings['security']['anonymous'],
    private readonly credentials?: Credentials,
  ) {
    this.findUser = batchedRead(database, findUsers, ({ name }) => name);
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
    const attempt = { login, user, address, key: `${address} ${Boolean(login.digest)} ${login.user.slice(0, 128)}` };
    const isRight = await (login.digest ? this.checkDigest(attempt) : this.checkText(attempt));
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

  private wait({ key, address }: Attempt): number {
    return Math.max(this.byUser.wait(key), this.byAddress.wait(address));
  }

  private charge({ key, address }: Attempt): void {
    this.byUser.charge(key);
    this.byAddress.charge(address);
  }

  private async checkDigest(attempt: Attempt): Promise<boolean> {
    const { login, user } = attempt;
    const { password, digest } = login;
    const secret = this.secretOf(user);
    const expected = hash(
      'sha1',
      Buffer.concat([digest?.salt ?? Buffer.alloc(0), Buffer.from(secret ?? '')]),
      'buffer',
    );
    const given = Buffer.from(password, 'base64');
    const isRight = secret !== undefined && given.length === expected.length && timingSafeEqual(given, expected);
    return inTurn(
      login,
      () => this.wait(attempt),
      () => {
        if (!isRight) this.charge(attempt);
        return isRight;
      },
    );
  }

  private async checkText(attempt: Attempt): Promise<boolean> {
    const { login, user, key } = attempt;
    const digest = hash('sha256', `${this.pepper}${user?.passwordHash ?? key}\0${login.password}`, 'base64');
    const guess = `${key} ${digest}`;
    // A client that repeats an old password learns nothing new, so it slows down nobody but itself.
    if (this.refused.find(guess)) {
      await inTurn(
        login,
        () => this.repeats.wait(guess),
        () => this.repeats.charge(guess),
      );
      return false;
    }
    // A remembered password passes the throttle. Each such chance also tests a guess, so the chances are counted too.
    if (this.wait(attempt) > 0 && this.comparisons.wait(key) === 0) {
      const known = this.checks.find(digest);
      if (!known) this.comparisons.charge(key);
      else if (await known) return true;
    }
    const isRight = await inTurn(
      login,
      () => this.wait(attempt),
      () => this.checks.find(digest) ?? this.verify(attempt, digest),
    );
    if (!isRight) this.refused.set(guess, true);
    return isRight;
  }

  private verify(attempt: Attempt, digest: string): Promise<boolean> {
    const { login, user, key, address } = attempt;
    // Charged before the slow check, so that guesses sent all at once are counted too.
    this.charge(attempt);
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
