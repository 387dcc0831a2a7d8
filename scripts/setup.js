// Installs and builds whatever is missing or stale, so that `npm start` and `npm test` work on a fresh clone.
// It runs before any dependency exists, so it imports Node.js's own modules only.
import { spawnSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import { chmodSync, existsSync, readdirSync, readFileSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

process.chdir(fileURLToPath(new URL('..', import.meta.url)));

function run(command, args) {
  const { status } = spawnSync(command, args, { stdio: 'inherit', shell: process.platform === 'win32' });
  if (status !== 0) process.exit(status ?? 1);
}

function digest(files) {
  const hash = createHash('sha256');
  for (const file of files) hash.update(file).update(readFileSync(file));
  return hash.digest('hex');
}

function whenChanged(inputs, stamp, work) {
  if (existsSync(stamp) && readFileSync(stamp, 'utf8') === digest(inputs)) return;
  work();
  writeFileSync(stamp, digest(inputs));
}

const sources = readdirSync('src', { recursive: true })
  .map((name) => join('src', name))
  .filter((path) => statSync(path).isFile())
  .sort();

// `prepare` passes --no-install: it runs inside npm's own install, which a second one would enter again.
if (!process.argv.includes('--no-install')) {
  // `npm install` keeps what is there, where `npm ci` would compile the SQLite driver again.
  whenChanged(['package-lock.json'], 'node_modules/.essd-installed', () => {
    console.log('Installing dependencies. The SQLite driver may take a few minutes to compile.');
    // Under `npm pack --dry-run`, npm would hand that flag down and install nothing.
    run('npm', ['install', '--include=dev', '--no-dry-run', '--no-audit', '--no-fund']);
  });
}

whenChanged([...sources, 'tsconfig.json', 'scripts/bundle-console.js'], 'dist/.built', () => {
  if (!existsSync('node_modules/typescript')) {
    console.error('The build needs the development dependencies. Run `npm run build`, which installs them.');
    process.exit(1);
  }
  console.log('Building.');
  rmSync('dist', { recursive: true, force: true });
  run('node', ['node_modules/typescript/bin/tsc']);
  run('node', ['scripts/bundle-console.js']);
  chmodSync('dist/cli/main.js', 0o755);
});
