import { execFileSync, spawnSync } from 'node:child_process';
import { appendFileSync, mkdirSync, rmSync, statfsSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';

const ROOMY = '2g';
const MIB = 1024 * 1024;

/** A folder for the homes and the database. It is a tmpfs, which can really be filled, if this user may mount one. */
export function createDisk(folder) {
  mkdirSync(folder);
  const isMounted = spawnSync('mount', ['-t', 'tmpfs', '-o', `size=${ROOMY},mode=755`, 'tmpfs', folder]).status === 0;
  const resize = (size) => execFileSync('mount', ['-o', `remount,size=${size}`, folder]);
  const filler = join(folder, 'filler');
  return {
    folder,
    isMounted,
    /** Room that others free meanwhile is taken too. */
    async keepFull(milliseconds) {
      const { blocks, bfree, bsize } = statfsSync(folder);
      // The margin is more than a segment of PostgreSQL's log, as a tmpfs cannot shrink below what it holds.
      resize((blocks - bfree) * bsize + 20 * MIB);
      for (const end = performance.now() + milliseconds; performance.now() < end; await sleep(20)) fill(filler);
      rmSync(filler);
      resize(ROOMY);
    },
    unmount: () => isMounted && spawnSync('umount', ['--lazy', folder]),
  };
}

function fill(file) {
  const block = Buffer.alloc(MIB);
  try {
    for (;;) appendFileSync(file, block);
  } catch (error) {
    if (error.code !== 'ENOSPC') throw error;
  }
}
