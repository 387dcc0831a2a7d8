import { accessSync, constants, existsSync, statfsSync, statSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { messageOf } from '../../base/errors.js';
import type { Settings } from '../../settings/schema.js';
import { lastServedStore, storeName } from '../../store/last-served.js';
import { describeDatabase, inspectDatabase, sqliteFile } from '../../store/open.js';
import { encodingProblem, type PostgresFacts } from '../../store/postgres-inspection.js';
import { diskOf } from '../../store/sqlite-space.js';
import { surveyStore, type Survey } from '../../store/survey.js';
import { checkStore, type HomeOptions } from '../common.js';
import { isLoopback } from './configuration.js';
import { advice, problem, type Finding } from './finding.js';

const MIB = 1024 * 1024;
/** A SQLite store refuses writes at a little less than this, since it keeps room for a purge. */
const LEAST_SPACE = 16 * MIB;
const AMPLE_SPACE = 1024 * MIB;

/** Linux's numbers for NFS, SMB, CIFS and SMB2, and for tmpfs. */
const NETWORK_FILE_SYSTEMS = [0x6969, 0x517b, 0xff534d42, 0xfe534d42];
const TMPFS = 0x01021994;

export async function examineStore(
  settings: Settings,
  options: HomeOptions,
): Promise<{ findings: Finding[]; survey?: Survey }> {
  try {
    checkStore(settings, options);
  } catch (error) {
    return { findings: [problem(messageOf(error), "Run `essd doctor` with the server's flags and variables.")] };
  }
  const findings: Finding[] = [];
  try {
    const [file, facts] = [sqliteFile(settings), await inspectDatabase(settings)];
    if (facts) findings.push(...checkPostgres(facts));
    if (file !== undefined) findings.push(...checkSqlite(file));
    const survey = await surveyStore(settings);
    findings.push(...(survey ? checkSchema(survey) : [noStore(settings)]));
    return { findings, survey };
  } catch (error) {
    const mend =
      sqliteFile(settings) === undefined
        ? 'Unless that names a mend, see that PostgreSQL is running, and that the URL in `database` and its login are right.'
        : "Unless that names a mend, run this as the server's user. Replace a damaged file with `essd restore`.";
    return { findings: [...findings, problem(messageOf(error), mend)] };
  }
}

function checkPostgres(facts: PostgresFacts): Finding[] {
  const lossy = 'so a power cut can lose requests that were acknowledged';
  return [
    facts.pooler === 'transaction' &&
      problem(
        'A pooler in transaction mode or statement mode is in between, so no node can start.',
        'In PgBouncer set pool_mode = session for this database, or connect to PostgreSQL itself.',
      ),
    facts.schema === null &&
      problem(
        'No schema of the search_path exists, or this user may use none.',
        'Create the schema, and let this user create tables in it.',
      ),
    facts.readOnly &&
      problem(
        'The database is read-only.',
        'Name the primary in `database`, or turn default_transaction_read_only off.',
      ),
    !facts.fsync && problem(`PostgreSQL has fsync off, ${lossy}.`, 'Set fsync = on in postgresql.conf.'),
    facts.synchronousCommit === 'off' &&
      problem(
        `PostgreSQL has synchronous_commit off, ${lossy}.`,
        "Set synchronous_commit = on for essd's database and user.",
      ),
    encodingProblem(facts) !== undefined &&
      problem(
        `The database's encoding is ${facts.encoding}, which cannot hold every character.`,
        'Use one that was made with `createdb --encoding=UTF8 --template=template0`. Move a store with pg_dump and pg_restore.',
      ),
    !facts.tls &&
      facts.address !== undefined &&
      !isLoopback(facts.address) &&
      advice('The connection to the database is not encrypted.', 'Add sslmode=verify-full to the URL in `database`.'),
  ].filter((finding) => finding !== false);
}

function checkSqlite(file: string): Finding[] {
  const folder = nearestFolder(dirname(file));
  const { type } = statfsSync(folder);
  const move = 'Move it to a local disk, and set `database` to its path.';
  return [
    NETWORK_FILE_SYSTEMS.includes(type) &&
      problem(`${file} is on a network file system, whose locks SQLite cannot trust.`, move),
    type === TMPFS && advice(`${file} is in memory (tmpfs), and is lost when the machine restarts.`, move),
    ![folder, file].filter(existsSync).every(isWritable) &&
      problem(
        `This user cannot write to ${file}, or to its folder.`,
        "Give both to the server's user, on a disk that takes writes, and run `essd doctor` as that user.",
      ),
  ].filter((finding) => finding !== false);
}

function checkSchema({ missingMigrations }: Survey): Finding[] {
  if (missingMigrations.length === 0) return [];
  return [
    advice(
      'The store is that of an earlier version. This version migrates it for good when a server or a command next opens it.',
      'Take a backup, stop all nodes, and start them with this version.',
    ),
  ];
}

function noStore(settings: Settings): Finding {
  const [{ home }, name] = [settings, describeDatabase(settings)];
  if (lastServedStore(home)?.store === storeName(settings)) {
    return problem(
      `${name} holds no store, though this home was served from it.`,
      'Bring its disk back, or restore a backup with `essd restore`. A server would start with an empty store.',
    );
  }
  if (settings.database === undefined && !['essd.yaml', 'metadata'].some((part) => existsSync(join(home, part)))) {
    return problem(
      `${home} has no essd.yaml, no metadata folder and no store.`,
      "Name the server's home with --home, or make one with `essd init`.",
    );
  }
  return advice(`${name} holds no store yet.`, 'Start `essd serve`, which makes it, and run `essd doctor` again.');
}

/** The home's data folder counts on PostgreSQL too, since running jobs keep their journals there. */
export function checkDisk(settings: Settings): Finding[] {
  const [data, file] = [join(settings.home, 'data'), sqliteFile(settings)];
  const folders = [data, ...(file === undefined ? [] : [dirname(file)])].map(nearestFolder);
  const oneForEachDisk = new Map(folders.map((folder) => [statSync(folder).dev, folder]));
  return [...oneForEachDisk.values()].flatMap((folder) => {
    const { free } = diskOf(folder);
    if (free >= AMPLE_SPACE) return [];
    return (free < LEAST_SPACE ? problem : advice)(
      `The disk of ${folder} has ${Math.floor(free / MIB)} MiB free.`,
      'Free some of it, or enlarge it. Set retention.days to keep the store from growing.',
    );
  });
}

/** A folder that a server has yet to make will be on the disk of this one. */
function nearestFolder(folder: string): string {
  return existsSync(folder) ? folder : nearestFolder(dirname(folder));
}

function isWritable(path: string): boolean {
  try {
    accessSync(path, constants.W_OK);
    return true;
  } catch {
    return false;
  }
}
