interface Expiry {
  /** How long a value is good for, in milliseconds. */
  lifetime: number;
  now(): number;
}

/** Holds values that can always be made again. When it is full, the one that was used longest ago goes. */
export class Cache<Key, Value> {
  /** A Map keeps the order of insertion, so the first entry is the least recently used. */
  private readonly entries = new Map<Key, { value: Value; until: number }>();
  private newest: Key | undefined;

  constructor(
    private readonly capacity: number,
    private readonly expiry?: Expiry,
  ) {}

  /** The value that is held for the key, or else the one that `make` gives, which is then held. */
  get(key: Key, make: () => Value): Value {
    const entry = this.use(key);
    return entry ? entry.value : this.set(key, make());
  }

  find(key: Key): Value | undefined {
    return this.use(key)?.value;
  }

  set(key: Key, value: Value): Value {
    const { entries, expiry } = this;
    entries.delete(key);
    if (entries.size >= this.capacity) entries.delete(entries.keys().next().value as Key);
    entries.set(key, { value, until: expiry ? expiry.now() + expiry.lifetime : Infinity });
    this.newest = key;
    return value;
  }

  delete(key: Key): void {
    this.entries.delete(key);
  }

  private use(key: Key): { value: Value } | undefined {
    const entry = this.entries.get(key);
    if (!entry || (this.expiry && entry.until <= this.expiry.now())) return undefined;
    if (key !== this.newest) {
      this.entries.delete(key);
      this.entries.set((this.newest = key), entry);
    }
    return entry;
  }
}
