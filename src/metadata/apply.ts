import type { Database } from '../store/database.js';
import { insertDefinitions } from '../store/definitions.js';
import { notify, takeClusterLock } from '../store/dialect.js';
import type { Catalog } from './catalog.js';
import type { JobCheck } from './check-definition.js';
import { checkSources } from './check.js';
import { keyOf } from './definitions.js';
import { readFolder, type Source } from './folder.js';
import type { Problem } from './problems.js';

export const DEFINITIONS_NOTICE = 'definitions';

interface Load {
  database: Database;
  catalog: Catalog;
  folder: string;
  checkJob: JobCheck;
  now: number;
}

/**
 * Loads a folder at start. The store is the truth: a file is applied only if the store has never seen that content for
 * that id, so that a node with stale files reverts nothing.
 */
export async function loadFolder({ database, catalog, folder, checkJob, now }: Load): Promise<Problem[]> {
  const { sources, problems } = readFolder(folder);
  await database.transaction(async (sql) => {
    await takeClusterLock(sql, 'definitions');
    const base = await catalog.refresh(sql);
    const histories = catalog.histories();
    const contents = ({ definition }: Source): (string | null)[] =>
      histories.get(keyOf(definition))?.map(({ content }) => content) ?? [];
    const isKnown = (source: Source): boolean => contents(source).includes(JSON.stringify(source.definition));
    const stale = sources.filter(
      (source) => isKnown(source) && contents(source).at(-1) !== JSON.stringify(source.definition),
    );
    const checked = checkSources(
      sources.filter((source) => !stale.includes(source)),
      base,
      checkJob,
    );
    problems.push(...checked.problems, ...stale.map(staleWarning));
    const rows = checked.good
      .filter((source) => !isKnown(source))
      .map(({ definition }) => {
        const { kind, id } = definition;
        return { kind, id, content: JSON.stringify(definition), author: 'file', createdAt: now };
      });
    await insertDefinitions(sql, rows);
    if (rows.length > 0) await notify(sql, DEFINITIONS_NOTICE);
  });
  await catalog.refresh();
  return problems;
}

function staleWarning(source: Source): Problem {
  const message =
    `This is an older version of ${source.definition.id} than the store has, and the store's stays in force. ` +
    'To go back to this one, run `essd deploy`.';
  return { severity: 'warning', file: source.file, line: source.lineOf(), message };
}
