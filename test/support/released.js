import { execFileSync, spawnSync } from 'node:child_process';
import { existsSync, mkdirSync, mkdtempSync, renameSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

const ROOT = fileURLToPath(new URL('../..', import.meta.url));
const RELEASES = { '0.1.0': '2575f3777711ba781c24e8833d2de4339676bc42' };

/** A shallow clone or a source archive does not have the commit. */
export const hasRelease = (version) =>
  spawnSync('git', ['cat-file', '-e', RELEASES[version]], { cwd: ROOT }).status === 0;

/** Builds a release from the project's history, once, and returns its `essd` command. It has today's dependencies, and no console. */
export function buildRelease(version) {
  const cache = join(ROOT, 'node_modules/.cache');
  const folder = join(cache, `essd-${version}`);
  if (!existsSync(folder)) {
    mkdirSync(cache, { recursive: true });
    const draft = mkdtempSync(`${folder}-`);
    const archive = execFileSync('git', ['archive', RELEASES[version]], { cwd: ROOT, maxBuffer: 2 ** 28 });
    execFileSync('tar', ['x'], { cwd: draft, input: archive });
    symlinkSync(join(ROOT, 'node_modules'), join(draft, 'node_modules'));
    execFileSync(process.execPath, ['node_modules/typescript/bin/tsc', '--noCheck'], { cwd: draft });
    renameSync(draft, folder);
  }
  return join(folder, 'dist/cli/main.js');
}
