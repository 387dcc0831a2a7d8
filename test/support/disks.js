import { spawnSync } from 'node:child_process';
import { appendFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished } from 'vitest';
import { createHome } from './home.js';

const MIB = 1024 * 1024;

const mount = (folder) => spawnSync('mount', ['-t', 'tmpfs', '-o', 'size=24m', 'tmpfs', folder]).status === 0;
const unmount = (folder) => spawnSync('umount', ['--lazy', folder]).status === 0;
const trial = createHome();
/** Mounting needs a privilege and not a package. */
export const canMount = mount(trial) && unmount(trial);
rmSync(trial, { recursive: true });

/** A disk of 24 MB until the test ends. `file` is a place on it for a store. */
export function smallDisk() {
  const folder = createHome();
  expect(mount(folder)).toBe(true);
  onTestFinished(() => void unmount(folder));
  const fill = () => {
    expect(() => {
      for (;;) appendFileSync(join(folder, 'filler'), Buffer.alloc(MIB));
    }).toThrow('ENOSPC');
  };
  return { file: join(folder, 'essd.db'), fill, empty: () => rmSync(join(folder, 'filler')) };
}
