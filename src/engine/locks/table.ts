import { KeyClaims, placeOf, treeOf, type Claim, type Need } from '../../model/locks.js';
import type { Request } from '../../model/request.js';
import type { Sql } from '../../store/database.js';
import { claimsOn, replaceClaims, replaceWaits, type LockWait } from '../../store/locks.js';

export interface Obstacle {
  need: Need;
  claims: Claim[];
}

const needsOf = ({ policy }: Request): Need[] => policy.locks ?? [];

/** The locks as one commit sees and changes them. It is right only while that commit has the cluster lock. */
export class LockTable {
  private readonly byKey = new Map<string, KeyClaims>();
  private readonly changedClaims = new Map<number, Claim[]>();
  private readonly changedWaits = new Map<number, LockWait | undefined>();

  constructor(private readonly sql: Sql) {}

  async on(key: string): Promise<KeyClaims> {
    if (!this.byKey.has(key)) this.byKey.set(key, new KeyClaims(await claimsOn(this.sql, key)));
    return this.byKey.get(key) as KeyClaims;
  }

  async obstacles(request: Request): Promise<Obstacle[]> {
    const underLock = await this.isUnderLock(request);
    const found: Obstacle[] = [];
    for (const need of needsOf(request))
      found.push({ need, claims: (await this.on(need.key)).obstacles(request, need, underLock) });
    return found.filter(({ claims }) => claims.length > 0);
  }

  /** Who has reserved any key that the request needs. */
  async reservers(request: Request): Promise<number[]> {
    return (await this.pick(request, ({ reservation }) => reservation)).map(({ requestId }) => requestId);
  }

  /** Gives the request all its locks, or reserves those that it does not hold yet. */
  async claim(request: Request, status: Claim['status']): Promise<void> {
    const needs = needsOf(request);
    const held = new Set((await this.own(request)).filter((claim) => claim.status === 'held').map(({ key }) => key));

    const claims = needs.map(
      ({ key, member = '', units = 0 }) =>
        ({ requestId: request.id, key, member, units, passUpTo: 0, status: held.has(key) ? 'held' : status }) as const,
    );
    if (held.size < needs.length) this.replace(request, claims);
  }

  /** Lets trees up to that id pass the request's reservations, and returns their keys. */
  async letPass(reserver: Request, tree: number): Promise<string[]> {
    const claims = (await this.own(reserver)).map((claim) =>
      claim.status === 'reserved' ? { ...claim, passUpTo: Math.max(claim.passUpTo, tree) } : claim,
    );
    this.replace(reserver, claims);
    return claims.map(({ key }) => key);
  }

  /** Returns the keys of the claims that went. */
  async drop(request: Request, goes: (claim: Claim) => boolean): Promise<string[]> {
    const own = await this.own(request);
    const kept = own.filter((claim) => !goes(claim));
    if (kept.length < own.length) this.replace(request, kept);
    return own.filter(goes).map(({ key }) => key);
  }

  /**
   * Puts the request in line at a key, and tells if it is under a lock. Others may be waiting for such a request, so it
   * never stands behind one that meets other obstacles than it does.
   */
  async park(request: Request, { key, member, self, units, capacity }: Need): Promise<boolean> {
    const claims = await this.on(key);
    const sharers = request.lineage?.ancestors.filter((id) => claims.of(id)) ?? [];
    const underLock = await this.isUnderLock(request);
    const line = underLock ? [sharers.at(-1) ?? 0, member, self, units, capacity].join(' ') : '';
    this.changedWaits.set(request.id, {
      requestId: request.id,
      key,
      line,
      place: placeOf(request),
      tree: treeOf(request),
    });
    return underLock;
  }

  unpark(id: number): void {
    this.changedWaits.set(id, undefined);
  }

  async flush(): Promise<void> {
    const waits = [...this.changedWaits.values()].filter((wait) => wait !== undefined);
    await replaceClaims(this.sql, [...this.changedClaims.keys()], [...this.changedClaims.values()].flat());
    await replaceWaits(this.sql, [...this.changedWaits.keys()], waits);
    this.changedClaims.clear();
    this.changedWaits.clear();
  }

  /** Whether the request or an ancestor holds a lock already, so that others may be waiting for it to end. */
  private async isUnderLock(request: Request): Promise<boolean> {
    return request.policy.underLock === true || (await this.own(request)).some(({ status }) => status === 'held');
  }

  private own(request: Request): Promise<Claim[]> {
    return this.pick(request, (claims) => claims.of(request.id));
  }

  /** At most one claim from each key that the request needs. */
  private async pick(request: Request, choose: (claims: KeyClaims) => Claim | undefined): Promise<Claim[]> {
    const chosen: (Claim | undefined)[] = [];
    for (const { key } of needsOf(request)) chosen.push(choose(await this.on(key)));
    return chosen.filter((claim) => claim !== undefined);
  }

  private replace(request: Request, claims: Claim[]): void {
    for (const { key } of needsOf(request)) this.byKey.get(key)?.remove(request.id);
    for (const claim of claims) this.byKey.get(claim.key)?.add(claim);
    this.changedClaims.set(request.id, claims);
  }
}
