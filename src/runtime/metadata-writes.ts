import type { Principal } from '../access/roles.js';
import { auditEntry } from '../engine/audit.js';
import type { Core } from '../engine/core.js';
import { DEFINITIONS_NOTICE } from '../metadata/apply.js';
import { CUSTOMIZATION } from '../metadata/customization.js';
import type { Definition } from '../metadata/definitions.js';
import type { Snapshot } from '../metadata/snapshot.js';
import { insertAudit } from '../store/audit.js';
import { insertDefinitions, type DefinitionRow } from '../store/definitions.js';
import { notify, takeClusterLock } from '../store/dialect.js';

export type Row = Pick<DefinitionRow, 'kind' | 'id' | 'content'>;

export function rowOf(definition: Definition): Row {
  return { kind: definition.kind, id: definition.id, content: JSON.stringify(definition) };
}

/** Decides on the latest definitions, while nobody else can change them, and stores all the rows or none. */
export async function changeDefinitions<T>(
  { database, catalog, clock }: Core,
  principal: Principal,
  decide: (base: Snapshot) => { rows: Row[]; result: T },
): Promise<T> {
  const result = await database.transaction(async (sql) => {
    await takeClusterLock(sql, 'definitions');
    const { rows, result: decided } = decide(await catalog.refresh(sql));
    const now = clock.now();
    await insertDefinitions(
      sql,
      rows.map((row) => ({ ...row, author: principal.name, createdAt: now })),
    );
    const verb = ({ kind, content }: Row): string =>
      kind === CUSTOMIZATION ? 'customise' : content === null ? 'delete' : 'define';
    await insertAudit(
      sql,
      rows.map((row) =>
        auditEntry(principal, verb(row), row.kind === CUSTOMIZATION ? row.id : `${row.kind} ${row.id}`, now),
      ),
    );
    if (rows.length > 0) await notify(sql, DEFINITIONS_NOTICE);
    return decided;
  });
  await catalog.refresh();
  return result;
}
