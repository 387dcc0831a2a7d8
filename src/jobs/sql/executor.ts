import { messageOf, ValidationError } from '../../base/errors.js';
import { didYouMean, quote } from '../../base/text.js';
import type { Executor, Run } from '../../engine/executor.js';
import { refuseCallersChoice } from '../../metadata/callers-choice.js';
import { inPart } from '../../metadata/problems.js';
import type { Outcome } from '../../model/outcome.js';
import type { JobParameters } from '../../model/parameters/job-parameters.js';
import { hasTokens } from '../../model/parameters/tokens.js';
import { stopInTwoSteps } from '../../model/stops.js';
import type { Settings } from '../../settings/schema.js';
import { sqliteFile } from '../../store/open.js';
import type { Connect, Session } from './session.js';
import { checkStatement, statementOf } from './statement.js';

export function sqlExecutor(settings: Settings): Executor {
  return {
    check(_job, parameters, warn) {
      checkStatement(parameters);
      refuseCallersChoice(parameters, 'SYS_EXT_dataSource');
      if (hasTokens(parameters.written('SYS_EXT_dataSource') ?? '')) return;
      // Only a warning, so that a definition exported from Oracle loads before its database is set up.
      try {
        inPart('SYS_EXT_dataSource', () => sourceOf(settings, parameters));
      } catch (error) {
        warn('SYS_EXT_dataSource', messageOf(error));
      }
    },
    accept(parameters) {
      statementOf(parameters);
      sourceOf(settings, parameters);
      return { outlivesNode: true, detached: parameters.system.flag('SYS_EXT_detached') };
    },
    async execute(run) {
      const { credential, ...source } = sourceOf(settings, run.parameters);
      const name = run.parameters.system.text('SYS_EXT_credential') ?? credential;
      const login = name === undefined ? undefined : await run.credential(name);
      const connect: Connect = /^oracle:/i.test(source.url)
        ? (await import('./oracle.js')).connectOracle
        : (await import('./postgres.js')).connectPostgres;
      const session = await connect({ ...source, login }, run).catch((error: unknown) => {
        throw new Error(`No connection to the database could be made: ${messageOf(error)}`);
      });
      const outcome = await runIn(session, run, settings.jobs.killSeconds);
      return storeUpdates(run, await session.close(), outcome);
    },
  };
}

function sourceOf(settings: Settings, { system }: JobParameters): { url: string; credential?: string; isOwn: boolean } {
  const [name, { dataSources, database = '' }] = [system.text('SYS_EXT_dataSource'), settings];
  if (name === undefined && sqliteFile(settings))
    throw new ValidationError("The scheduler's own store is SQLite, so a SQL job needs SYS_EXT_dataSource.");
  if (name === undefined) return { url: database, isOwn: true };
  const source = Object.hasOwn(dataSources, name) ? dataSources[name] : undefined;
  if (!source)
    throw new ValidationError(
      `The setting dataSources has no ${quote(name)}.${didYouMean(name, Object.keys(dataSources))}`,
    );
  return { ...source, isOwn: false };
}

async function runIn(session: Session, run: Run, killSeconds: number): Promise<Outcome> {
  if (run.stopReason) return { status: 'CANCEL' };
  const failed = (error: unknown): void => run.log(`The statement could not be stopped: ${messageOf(error)}\n`);
  const endWatch = stopInTwoSteps(
    run,
    killSeconds,
    () => void session.cancel().catch(failed),
    () => void session.abandon().catch(failed),
  );
  try {
    await session.execute(statementOf(run.parameters));
    return { status: 'SUCCESS' };
  } catch (error) {
    const outcome = session.outcomeOf(error);
    if (run.stopReason && (outcome?.cause === 'PROCESS_KILLED' || (!outcome && run.stopReason === 'cancel')))
      return { status: 'CANCEL' };
    const message = `The connection to the database broke (${messageOf(error)}).`;
    if (outcome ?? run.request.policy.restartable) return outcome ?? { status: 'ERROR', message };
    return { status: 'ERROR_MANUAL_RECOVERY', message: `${message} The statement may have been committed.` };
  } finally {
    endWatch();
  }
}

/** The statement's work is done, so a value that is refused makes a warning and never a retry. */
async function storeUpdates(run: Run, updates: Record<string, string>, outcome: Outcome): Promise<Outcome> {
  let result = outcome;
  for (const [name, value] of Object.entries(updates)) {
    await run.setParameter(name, value).catch((error: unknown) => {
      const message = `A parameter was not updated: ${messageOf(error)}`;
      run.log(`${message}\n`);
      if (result.status === 'SUCCESS') result = { status: 'WARNING', message };
    });
  }
  return result;
}
