#!/usr/bin/env node
import { readFileSync } from 'node:fs';
import { Command } from 'commander';
import { codeOf, EssError } from '../model/errors.js';
import { callbacksCommand } from './callbacks.js';
import { checkCommand } from './check.js';
import { credentialCommand } from './credential.js';
import { logsCommand } from './logs.js';
import { outputCommand } from './output.js';
import { recoverCommand } from './recover.js';
import { scaffoldCommand } from './scaffold.js';
import { serveCommand } from './serve.js';
import { showCommand } from './show.js';
import { userCommand } from './user.js';
import { backupCommand } from './backup.js';
import { copyStoreCommand } from './copy-store.js';
import { eventCommand } from './event.js';
import { previewCommand } from './preview.js';
import { auditCommand } from './audit.js';
import { keysCommand } from './keys.js';

const { version } = JSON.parse(readFileSync(new URL('../../package.json', import.meta.url), 'utf8')) as {
  version: string;
};

const program = new Command('essd').description('A job scheduler that speaks ESSWebService.').version(version);
for (const command of [
  serveCommand,
  checkCommand,
  showCommand,
  logsCommand,
  outputCommand,
  recoverCommand,
  callbacksCommand,
  userCommand,
  credentialCommand,
  scaffoldCommand,
  eventCommand,
  previewCommand,
  keysCommand,
  auditCommand,
  backupCommand,
  copyStoreCommand,
]) {
  program.addCommand(command());
}

// A reader such as `head` may leave early, and that is no error.
process.stdout.on('error', (error) => {
  if (codeOf(error) !== 'EPIPE') throw error;
});

try {
  await program.parseAsync();
} catch (error) {
  console.error(error instanceof EssError ? `essd: ${error.message}` : error);
  process.exitCode = 1;
}
