import { createReadStream } from 'node:fs';
import { readdir, readFile, rm, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { ifMissing, messageOf } from '../../base/errors.js';
import type { JobRun } from '../../engine/executor.js';
import { PART_BYTES } from '../../model/outputs.js';
import { readPart, type OutputFile, type WorkFolder } from '../../runner/process/work-folder.js';

// What a process leaves in its work folder when no runner watches it: a detached one, or one that was lost in a crash.

/** Copies what is new in the log file to the request's log. */
export async function collectLog(run: JobRun, { logFile }: WorkFolder): Promise<void> {
  const marker = `${logFile}-copied`;
  let copied = Number(await readFile(marker, 'utf8').catch(ifMissing('0')));
  try {
    for await (const chunk of createReadStream(logFile, { start: copied }) as AsyncIterable<Buffer>) {
      run.log(chunk);
      copied += chunk.length;
    }
    await writeFile(marker, String(copied));
  } catch (error) {
    ifMissing(undefined)(error);
  }
}

/** Stores the output and removes the folder. If a file is refused the folder stays, and the reason is returned. */
export async function collectOutput(run: JobRun, folder: WorkFolder): Promise<string | undefined> {
  let refusal: string | undefined;
  const refuse = (error: unknown): [] => ((refusal ??= messageOf(error)), []);
  for (const file of await folder.outputFiles().catch(refuse))
    await run.output(file.name, partsOf(file, folder)).catch(refuse);
  if (refusal === undefined) await folder.remove();
  else
    run.log(
      `The output was not stored in full: ${refusal}\nIt stays in ${folder.output} on node ${run.request.node} for a day.\n`,
    );
  return refusal;
}

async function* partsOf(file: OutputFile, { place }: WorkFolder): AsyncGenerator<Buffer> {
  for (let index = 0; index * PART_BYTES < file.size; index++) yield await readPart(file, index, place.account);
}

/** Removes what crashes and detached jobs have left behind, once nobody can need it. */
export async function sweepWorkFolders(root: string, isDone: (requestId: number) => Promise<boolean>): Promise<void> {
  for (const name of await readdir(root).catch(ifMissing([]))) {
    const id = /^(\d+)-[0-9a-f]{6}$/.exec(name)?.[1];
    if (id && (await isDone(Number(id)))) await rm(join(root, name), { recursive: true, force: true });
  }
}
