import { isUnderLock, obstacles, type Claim, type Need } from '../../model/locks.js';
import type { Request } from '../../model/request.js';
import type { Sql } from '../../store/database.js';
import { claimsOn, replaceClaims, replaceWaits, type LockWait } from '../../store/locks.js';

export interface Obstacle {
  need: Need;
  claims: Claim[];
}

/** The locks as one commit sees and changes them. It is right only while that commit has the turn. */
export class LockTable {
  private readonly byKey = new Map<string, Claim[]>();
  private readonly changedClaims = new Map<number, Claim[]>();
  private readonly changedWaits = new Map<number, LockWait | undefined>();

  constructor(private readonly sql: Sql) {}

  async on(key: string): Promise<Claim[]> {
    if (!this.byKey.has(key)) this.byKey.set(key, await claimsOn(this.sql, key));
    return this.byKey.get(key) as Claim[];
  }

  /** The claims on every key that the request needs, its own included. */
  async around({ policy }: Request): Promise<Claim[]> {
    const claims: Claim[][] = [];
    for (const { key } of policy.locks ?? []) claims.push(await this.on(key));
    return claims.flat();
  }

  async obstacles(request: Request): Promise<Obstacle[]> {
    const underLock = isUnderLock(request, await this.around(request));
    return (request.policy.locks ?? [])
      .map((need) => ({ need, claims: obstacles(request, need, this.byKey.get(need.key) ?? [], underLock) }))
      .filter(({ claims }) => claims.length > 0);
  }

  /** Gives the request all its locks, or reserves those that it does not hold yet. */
  async claim(request: Request, status: Claim['status']): Promise<void> {
    const needs = request.policy.locks ?? [];
    const held = new Set((await this.own(request)).filter((claim) => claim.status === 'held').map(({ key }) => key));
    const firm = Number(needs.every(({ units }) => units !== undefined));
    const claims = needs.map(
      ({ key, member = '', units = 0 }) =>
        ({ requestId: request.id, key, member, units, firm, status: held.has(key) ? 'held' : status }) as const,
    );
    if (held.size < needs.length) this.replace(request, claims);
  }

  /** Returns the keys of the claims that went. */
  async drop(request: Request, goes: (claim: Claim) => boolean): Promise<string[]> {
    const own = await this.own(request);
    if (own.some(goes))
      this.replace(
        request,
        own.filter((claim) => !goes(claim)),
      );
    return own.filter(goes).map(({ key }) => key);
  }

  /** Requests under a lock have a line for each parent and job, since what they may ignore differs. Tells if it is one. */
  async park(request: Request, { key, member = '' }: Need): Promise<boolean> {
    const claims = await this.around(request);
    const holds = claims.some(({ requestId, status }) => requestId === request.id && status === 'held');
    const line = isUnderLock(request, claims) ? `${holds ? request.id : request.parentId} ${member}` : '';
    this.changedWaits.set(request.id, { requestId: request.id, key, line, priority: request.priority });
    return line !== '';
  }

  unpark(id: number): void {
    this.changedWaits.set(id, undefined);
  }

  async flush(): Promise<void> {
    await replaceClaims(this.sql, [...this.changedClaims.keys()], [...this.changedClaims.values()].flat());
    await replaceWaits(
      this.sql,
      [...this.changedWaits.keys()],
      [...this.changedWaits.values()].filter((wait) => wait !== undefined),
    );
    this.changedClaims.clear();
    this.changedWaits.clear();
  }

  private async own(request: Request): Promise<Claim[]> {
    return (await this.around(request)).filter(({ requestId }) => requestId === request.id);
  }

  private replace({ id, policy }: Request, claims: Claim[]): void {
    for (const { key } of policy.locks ?? []) {
      const others = (this.byKey.get(key) ?? []).filter(({ requestId }) => requestId !== id);
      this.byKey.set(key, [...others, ...claims.filter((claim) => claim.key === key)]);
    }
    this.changedClaims.set(id, claims);
  }
}
