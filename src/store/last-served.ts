import { mkdirSync, readFileSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { dirname, join, sep } from 'node:path';
import { z } from 'zod';
import { messageOf, SetupError } from '../base/errors.js';
import type { Logger } from '../base/logger.js';
import { readSettingsFile } from '../settings/file.js';
import { describeDatabase, type Location } from './open.js';

// A flag or a variable can point a server at another store than essd.yaml does. The home keeps a note of that, so that
// a command which is given only the home does not work on a store that nobody serves. The note holds no login.

const noteSchema = z.object({
  /** The store, as `storeName` gives it. */
  store: z.string(),
  /** The one that essd.yaml named at the time. */
  configured: z.string(),
  /** `copied` from `essd copy-store` until the next start. */
  how: z.enum(['served', 'copied']),
  /** The SQLite file that `essd copy-store` left behind. */
  copiedFrom: z.string().optional(),
});

export type StoreNote = z.infer<typeof noteSchema>;

const noteFile = (home: string): string => join(home, 'data', 'store.json');

/** A file inside the home is named from there, since a home may be moved. */
export function storeName(location: Location): string {
  const [name, inside] = [describeDatabase(location), location.home + sep];
  return name.startsWith(inside) ? name.slice(inside.length) : name.replace(/^postgresql:/i, 'postgres:');
}

/** The store that essd.yaml names, or else the default. */
export function configuredStore(home: string): string {
  const { database } = readSettingsFile(join(home, 'essd.yaml')).tree;
  return storeName({ home, database: typeof database === 'string' ? database : undefined });
}

/** The store that the home was last served from, or copied to. Nothing if the home has no readable note. */
export function lastServedStore(home: string): StoreNote | undefined {
  try {
    return noteSchema.parse(JSON.parse(readFileSync(noteFile(home), 'utf8')));
  } catch {
    return undefined;
  }
}

/** A sentence without its full stop. */
export function describeNote({ store, how }: StoreNote): string {
  return how === 'copied' ? `This home's store was copied to ${store}` : `This home was last served from ${store}`;
}

export function noteCopied(from: Location, to: Location): void {
  const { home } = from;
  write(home, { store: storeName(to), configured: configuredStore(home), how: 'copied', copiedFrom: storeName(from) });
}

/** Serving both a store and its copy would run each job twice, so the default must not lead back to it by itself. */
export function refuseCopiedStore(location: Location): void {
  const last = lastServedStore(location.home);
  if (location.database !== undefined || last?.copiedFrom !== storeName(location)) return;
  throw new SetupError(
    `${describeNote(last)}, and the jobs in ${last.copiedFrom} would run twice. Set database in essd.yaml. ` +
      `To go back to SQLite, serve once with --database ${last.copiedFrom}.`,
  );
}

/** A home may be read-only or on a full disk, and is then served without the note. */
export function noteServed(location: Location, logger: Logger): void {
  const [{ home }, store, last] = [location, storeName(location), lastServedStore(location.home)];
  if (last && last.store !== store) logger.warn({}, `${describeNote(last)}. From now on it is served from ${store}.`);
  try {
    const copiedFrom = last?.copiedFrom === store ? undefined : last?.copiedFrom;
    const note: StoreNote = { store, configured: configuredStore(home), how: 'served', copiedFrom };
    if (JSON.stringify(note) !== JSON.stringify(last)) write(home, note);
  } catch (error) {
    logger.warn(
      { reason: messageOf(error) },
      `The home cannot note that its store is ${store}. Commands must name it.`,
    );
  }
}

function write(home: string, note: StoreNote): void {
  const [file, draft] = [noteFile(home), `${noteFile(home)}.${process.pid}.part`];
  mkdirSync(dirname(file), { recursive: true, mode: 0o700 });
  try {
    writeFileSync(draft, `${JSON.stringify(note, null, 2)}\n`);
    renameSync(draft, file);
  } finally {
    rmSync(draft, { force: true });
  }
}
