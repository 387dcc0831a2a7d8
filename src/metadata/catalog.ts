import { Cache } from '../base/cache.js';
import type { Database, Sql } from '../store/database.js';
import { definitionsAfter, type DefinitionRow } from '../store/definitions.js';
import { CUSTOMIZATION, type Customization } from './customization.js';
import { keyOf, type Definition } from './definitions.js';
import { Snapshot } from './snapshot.js';
import { topicOf } from './topics.js';

const CACHED_SNAPSHOTS = 32;

export interface Version extends DefinitionRow {
  /** Missing for a deletion. */
  definition?: Definition;
}

/** This node's copy of every version of every definition. */
export class Catalog {
  current = new Snapshot(0, []);
  /** What any version of any trigger waits for, so that other news costs no query. */
  readonly topics = new Set<string>();
  /** When a work assignment last changed. */
  assignmentsRevision = 0;
  private readonly versions: Version[] = [];
  private readonly newest = new Map<string, Version>();
  private readonly snapshots = new Cache<number, Snapshot>(CACHED_SNAPSHOTS);

  constructor(private readonly database: Database) {}

  /** Reads the versions that are new to this node. Inside a transaction, pass its connection. */
  async refresh(sql?: Sql): Promise<Snapshot> {
    const read = (connection: Sql): Promise<DefinitionRow[]> => definitionsAfter(connection, this.current.revision);
    const rows = await (sql ? read(sql) : this.database.use(read));
    // Another refresh may have ended while this one waited.
    const unseen = rows.filter(({ revision }) => revision > this.current.revision);
    for (const row of unseen) {
      const definition =
        row.content === null || row.kind === CUSTOMIZATION ? undefined : (JSON.parse(row.content) as Definition);
      this.versions.push({ ...row, definition });
      this.newest.set(keyOf(row), { ...row, definition });
      if (row.kind === 'WORK_ASSIGNMENT') this.assignmentsRevision = row.revision;
      if (definition?.kind === 'TRIGGER') this.topics.add(topicOf(definition));
    }
    const newest = unseen.at(-1);
    if (newest) this.current = this.snapshots.set(newest.revision, this.build(newest.revision));
    return this.current;
  }

  /** The definitions as a request that was submitted at `revision` sees them. */
  async at(revision: number, sql?: Sql): Promise<Snapshot> {
    if (revision > this.current.revision) await this.refresh(sql);
    return revision === this.current.revision ? this.current : this.snapshots.get(revision, () => this.build(revision));
  }

  latest(name: { kind: string; id: string }): Version | undefined {
    return this.newest.get(keyOf(name));
  }

  /** The versions of each definition, oldest first, by `keyOf`. */
  histories(): Map<string, Version[]> {
    const histories = new Map<string, Version[]>();
    for (const version of this.versions) {
      const key = keyOf(version);
      if (histories.get(key)?.push(version) === undefined) histories.set(key, [version]);
    }
    return histories;
  }

  private build(revision: number): Snapshot {
    const latest = [
      ...new Map(
        this.versions.filter((version) => version.revision <= revision).map((version) => [keyOf(version), version]),
      ).values(),
    ];
    const customizations = latest.flatMap(({ kind, id, content }) =>
      kind === CUSTOMIZATION && content ? [[id, JSON.parse(content) as Customization] as const] : [],
    );
    return new Snapshot(
      revision,
      latest.flatMap(({ definition }) => definition ?? []),
      new Map(customizations),
    );
  }
}
