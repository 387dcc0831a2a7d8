import { setFlagsFromString } from 'node:v8';
import type { Command } from 'commander';
import type { Logger } from '../base/logger.js';
import { formatProblem } from '../metadata/problems.js';
import type { RunningServer } from '../server/server.js';
import { loadSettings, otherVariable } from '../settings/load.js';
import { describeDatabase } from '../store/open.js';
import { homeCommand } from './common.js';
import { untilStopped } from './signals.js';

export function serveCommand(): Command {
  return homeCommand('serve', 'run the scheduler', [
    'essd serve --home /srv/essd',
    'essd serve --database postgres://essd@db/essd --node a',
  ])
    .option('--host <address>', 'the address to listen on (default: 127.0.0.1)')
    .option('--port <number>', 'the port to listen on (default: 7001)')
    .option('--node <name>', "this node's name (default: the host name and the port)")
    .action(serve);
}

async function serve(flags: Record<string, string>): Promise<void> {
  const settings = loadSettings(flags, process.env);
  // On a large machine V8 lets garbage grow to four times what is in use, which costs a busy server 80 MB.
  setFlagsFromString('--heap-growing-percent=100');
  // Loaded here, so that the other commands start without them.
  const [{ createLogger }, { startServer }] = await Promise.all([
    import('../server/logger.js'),
    import('../server/server.js'),
  ]);
  const logger = createLogger(settings);
  const givenPassword = otherVariable('ESSD_ADMIN_PASSWORD');
  const stopRequested = untilStopped(settings, logger);
  survive(logger);
  const server = await startServer({ settings, logger, adminPassword: givenPassword });
  announce(server, givenPassword);
  process.send?.({ url: server.url });
  await server.stop(await stopRequested);
  // A lightweight job may have left a timer behind.
  process.exit(0);
}

function announce(
  { url, node, problems, adminPassword, parts }: RunningServer,
  givenPassword: string | undefined,
): void {
  for (const problem of problems) console.error(formatProblem(problem));
  if (problems.some(({ severity }) => severity === 'error')) console.error('The files with errors were not loaded.');
  const lines = [
    `essd is listening on ${url}`,
    `  Console   ${url}/`,
    `  WSDL      ${url}/ess/esswebservice?WSDL`,
    `  Node      ${node}`,
    `  Database  ${describeDatabase(parts.core.settings)}`,
  ];
  if (adminPassword && !givenPassword)
    lines.push(`  Login     admin, with the password ${adminPassword} (shown only this once)`);
  console.log(lines.join('\n'));
}

/** A lightweight job runs on this thread, and what it throws from a timer must not end every other job. */
function survive(logger: Logger): void {
  process.on('uncaughtException', (error) =>
    logger.error({ err: error }, 'Uncaught error, probably from a lightweight job.'),
  );
}
