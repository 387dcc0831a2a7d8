// Writes the web console to dist/console: one script, beside the files of src/console/static.
import { cpSync, readFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { build } from 'rolldown';

process.chdir(fileURLToPath(new URL('..', import.meta.url)));

const licence = readFileSync('node_modules/preact/LICENSE', 'utf8');

await build({
  input: 'src/console/main.tsx',
  platform: 'browser',
  // A module of Node.js among the imports would only be a warning.
  onLog: (level, log, handle) => handle(level === 'warn' ? 'error' : level, log),
  tsconfig: 'src/console/tsconfig.json',
  output: { file: 'dist/console/console.js', minify: true, postBanner: `/*! Includes Preact.\n${licence}*/` },
});
cpSync('src/console/static', 'dist/console', { recursive: true });
