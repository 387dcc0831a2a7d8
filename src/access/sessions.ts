import { hash, randomBytes } from 'node:crypto';
import { HOUR, type Clock } from '../base/clock.js';
import type { Database } from '../store/database.js';
import { deleteSession, insertSession, userOfSession } from '../store/sessions.js';
import type { Principal } from './roles.js';
import { principalOf } from './users.js';

export const SESSION_LIFE = 12 * HOUR;

const digestOf = (token: string): string => hash('sha256', token, 'base64');

/** What a page must send beside the cookie. Another site can make a browser send the cookie, but cannot read this. */
export function csrfTokenOf(token: string): string {
  return hash('sha256', `csrf ${token}`, 'base64url');
}

/** The console's logins. They are stored, so every node knows them, and only as digests, so a backup gives none away. */
export class Sessions {
  constructor(
    private readonly database: Database,
    private readonly clock: Clock,
  ) {}

  async open(user: string): Promise<string> {
    const [token, now] = [randomBytes(32).toString('base64url'), this.clock.now()];
    await this.database.use((sql) => insertSession(sql, digestOf(token), user, now, now + SESSION_LIFE));
    return token;
  }

  async find(token: string): Promise<Principal | undefined> {
    const now = this.clock.now();
    // One that was opened while the clock was far ahead would otherwise last until the clock got there again.
    const user = await this.database.use((sql) => userOfSession(sql, digestOf(token), now, now + 2 * SESSION_LIFE));
    return user && principalOf(user);
  }

  close(token: string): Promise<void> {
    return this.database.use((sql) => deleteSession(sql, digestOf(token)));
  }
}
