import { SECOND, systemClock, within } from '../../base/clock.js';
import { messageOf } from '../../base/errors.js';
import type { Run } from '../../engine/executor.js';
import type { Outcome } from '../../model/outcome.js';
import { stopInTwoSteps } from '../../model/stops.js';
import { EarlierSessionError, type Session } from './session.js';

// Takes a session from its login to its end, and says no more of its outcome than the database has shown.

const CONNECT_SECONDS = 30;
const CLOSE_SECONDS = 30;
/** To end a session and see it gone. A shutdown waits five seconds beyond jobs.killSeconds, so this must be less. */
const TERMINATE_SECONDS = 3;

interface Ending {
  outcome: Outcome;
  /** The parameters that the statement has set and committed. */
  updates?: Record<string, string>;
}

type Open = (signal: AbortSignal) => Promise<Session>;

export async function runSession(open: Open, run: Run, killSeconds: number): Promise<Ending> {
  let session: Session;
  try {
    session = await connect(open, run);
  } catch (error) {
    return { outcome: notBegun(error, run) };
  }
  const terminator = new Terminator(session);
  const cancel = (): void =>
    void session.cancel().catch((error) => run.log(`The statement could not be cancelled: ${messageOf(error)}\n`));
  const endWatch = stopInTwoSteps(run, killSeconds, cancel, () => void terminator.start());
  try {
    return await execute(session, terminator, run);
  } finally {
    endWatch();
    terminator.dispose();
    session.disconnect();
  }
}

/** Does not wait for `open` to heed the signal, since a driver may have no way to. */
async function connect(open: Open, run: Run): Promise<Session> {
  const limit = new AbortController();
  const { signal } = limit;
  const aborted = new Promise<never>((_, reject) =>
    signal.addEventListener('abort', () => reject(signal.reason as Error)),
  );
  const callOff = systemClock.after(CONNECT_SECONDS * SECOND, () =>
    limit.abort(new Error(`it did not answer within ${CONNECT_SECONDS} s.`)),
  );
  const endWatch = run.onStop(() => limit.abort());
  try {
    return await Promise.race([aborted, open(signal)]);
  } finally {
    callOff();
    endWatch();
  }
}

function notBegun(error: unknown, run: Run): Outcome {
  if (error instanceof EarlierSessionError) {
    const message = `The session of an earlier attempt (${error.message}) could not be ended, and may still commit.`;
    return { status: 'ERROR_MANUAL_RECOVERY', message };
  }
  if (run.stopReason) return { status: 'CANCEL' };
  return { status: 'ERROR', message: `No connection to the database could be made: ${messageOf(error)}` };
}

async function execute(session: Session, terminator: Terminator, run: Run): Promise<Ending> {
  const result = await Promise.race([
    session.execute().then(
      (): Outcome => ({ status: 'SUCCESS' }),
      (error: unknown) => session.outcomeOf(error) ?? `The connection to the database broke (${messageOf(error)}).`,
    ),
    terminator.timeIsUp.then(() => 'The database did not confirm that the statement has stopped.'),
  ]);
  if (typeof result === 'string') return { outcome: await unknownOutcome(result, session, terminator, run) };
  terminator.callOff();
  const ending: Ending = {
    outcome: run.stopReason && result.cause === 'PROCESS_KILLED' ? { status: 'CANCEL' } : result,
  };
  // The outcome is known, so a database that falls silent now must not hold it back.
  const closed = session.close().then((updates) => (ending.updates = updates));
  await within(systemClock, CLOSE_SECONDS * SECOND, Promise.race([closed, terminator.timeIsUp]));
  return ending;
}

async function unknownOutcome(event: string, session: Session, terminator: Terminator, run: Run): Promise<Outcome> {
  const status = 'ERROR_MANUAL_RECOVERY';
  const subject = `${event} Its session (${session.name})`;
  session.disconnect();
  // Nobody wants this job stopped and nothing will run it again, so its work is not thrown away.
  if (!run.stopReason && !run.request.policy.restartable)
    return { status, message: `${subject} may still be running, or may have committed.` };
  const obstacle = await terminator.start();
  if (obstacle !== undefined)
    return { status, message: `${subject} may still be running, and may commit. It could not be ended: ${obstacle}.` };
  const message = `${subject} has ended, but may have committed first.`;
  return run.stopReason ? { status, message, interrupted: true } : { status: 'ERROR', message };
}

/** One try, limited in time, at ending a session by force. */
class Terminator {
  /** Resolves TERMINATE_SECONDS after the start. */
  readonly timeIsUp: Promise<void>;
  private readonly limit = new AbortController();
  private expire!: () => void;
  private timer?: NodeJS.Timeout;
  private result?: Promise<string | undefined>;

  constructor(private readonly session: Session) {
    this.timeIsUp = new Promise((resolve) => (this.expire = resolve));
    void this.timeIsUp.then(() => this.callOff());
  }

  /** Resolves with nothing once the session is known to be gone, or else with what stood in the way. */
  start(): Promise<string | undefined> {
    this.timer ??= setTimeout(this.expire, TERMINATE_SECONDS * SECOND);
    return (this.result ??= this.session.terminate(this.limit.signal).then(() => undefined, messageOf));
  }

  /** Leaves the session alone from now on. The time still runs. */
  callOff(): void {
    this.limit.abort();
  }

  dispose(): void {
    this.callOff();
    clearTimeout(this.timer);
  }
}
