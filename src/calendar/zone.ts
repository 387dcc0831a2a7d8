import { Cache } from '../base/cache.js';
import { DAY, SECOND } from '../base/clock.js';
import { inZone } from '../base/time.js';
import { spend } from './effort.js';

// A wall time is what a clock in the zone shows, written as epoch milliseconds as if it were UTC.

/** The first time after the given one, or nothing if there is none. */
export type Next = (after: number) => number | undefined;

interface ClockChange {
  at: number;
  before: number;
  after: number;
}

/** Offsets are looked up once for each stretch of this length. No zone changes its clocks twice within one. */
const STRETCH = 4 * DAY;
const zones = new Cache<string, Zone>(1000);

/** Converts by arithmetic on offsets from Temporal, whose own conversions are too slow for a search. */
export class Zone {
  private readonly offsets = new Cache<number, number>(10_000);
  private readonly changes = new Cache<number, ClockChange | undefined>(10_000);

  private constructor(readonly name: string) {}

  static named(name: string): Zone {
    return zones.get(name, () => new Zone(name));
  }

  offsetAt(instant: number): number {
    const stretch = Math.floor(instant / STRETCH);
    const change = this.changeIn(stretch);
    return change && instant >= change.at ? change.after : this.lookUp(stretch * STRETCH);
  }

  wallOf(instant: number): number {
    return instant + this.offsetAt(instant);
  }

  /** A skipped time moves forward by the gap, and a repeated one is its first occurrence. */
  instantOf(wall: number): number {
    const change = this.changeNear(wall);
    if (!change) return wall - this.offsetAt(wall);
    return wall - (wall < change.at + Math.max(change.before, change.after) ? change.before : change.after);
  }

  /** Turns wall times into instants. Around a gap their orders differ, so more than one has to be looked at. */
  instants(nextWall: Next): Next {
    return (after) => {
      spend(2);
      const candidates = this.startingPoints(after).flatMap((from) => {
        const wall = nextWall(from);
        if (wall === undefined) return [];
        const change = this.changeNear(wall);
        const isSkipped = change && wall >= change.at + change.before && wall < change.at + change.after;
        return [wall, (isSkipped ? nextWall(change.at + change.after - 1) : undefined) ?? wall];
      });
      return earliest(candidates.map((wall) => this.instantOf(wall)).filter((instant) => instant > after));
    };
  }

  private startingPoints(instant: number): number[] {
    if (instant === -Infinity) return [instant];
    const [wall, change] = [this.wallOf(instant), this.changeNear(instant)];
    if (!change || instant < change.at || instant >= change.at + Math.abs(change.after - change.before)) return [wall];
    return change.after > change.before ? [instant + change.before, wall] : [change.at + change.before - 1];
  }

  private changeNear(time: number): ClockChange | undefined {
    const stretchAt = (days: number): number => Math.floor((time + days * DAY) / STRETCH);
    return this.changeIn(stretchAt(-2)) ?? this.changeIn(stretchAt(2));
  }

  private changeIn(stretch: number): ClockChange | undefined {
    return this.changes.get(stretch, () => {
      let [low, high] = [stretch * STRETCH, (stretch + 1) * STRETCH];
      const [before, after] = [this.lookUp(low), this.lookUp(high)];
      if (before === after) return undefined;
      while (high - low > SECOND) {
        const middle = Math.floor((low + high) / 2 / SECOND) * SECOND;
        if (this.lookUp(middle) === before) low = middle;
        else high = middle;
      }
      return { at: high, before, after };
    });
  }

  private lookUp(instant: number): number {
    if (this.name === 'UTC') return 0;
    return this.offsets.get(instant, () => {
      spend(15);
      return inZone(instant, this.name).offsetNanoseconds / 1e6;
    });
  }
}

export function earliest(times: readonly (number | undefined)[]): number | undefined {
  const least = times.reduce<number>((found, time) => Math.min(found, time ?? Infinity), Infinity);
  return least === Infinity ? undefined : least;
}

/** ISO 8601, with the zone's offset. */
export function formatInZone(instant: number, zone: Zone): string {
  const minutes = Math.round(zone.offsetAt(instant) / 60_000);
  const offset = new Date(Math.abs(minutes) * 60_000).toISOString().slice(11, 16);
  return `${new Date(instant + minutes * 60_000).toISOString().slice(0, 19)}${minutes < 0 ? '-' : '+'}${offset}`;
}
