import { SECOND } from '../../base/clock.js';
import { VERSION } from '../../base/version.js';
import { ALL_NODES } from '../../store/nodes.js';
import type { Survey } from '../../store/survey.js';
import { advice, counted, problem, type Finding } from './finding.js';

// The checks of what the store says about its nodes and their work.

const NOTICEABLE_OFFSET = 2 * SECOND;
const HARMFUL_OFFSET = 10 * SECOND;

export function checkNodes({ nodes }: Survey): Finding[] {
  if (nodes.length === 0) return [advice('No node is running, so no job starts.', 'Start one with `essd serve`.')];
  return nodes
    .filter(({ version }) => version !== VERSION)
    .map(({ name, version }) =>
      problem(
        `Node ${name} runs ${version ? `essd ${version}` : 'an earlier version of essd'}, and this command is essd ${VERSION}.`,
        'Install one version on every machine, and restart the nodes that run another.',
      ),
    );
}

/** Each clock is compared with the database's, which also bounds how far the nodes are from each other. */
export function checkClocks({ clockOffset, nodes }: Survey): Finding[] {
  const clocks = [
    { owner: 'this machine', offset: clockOffset },
    ...nodes.map(({ name, clockOffset = 0 }) => ({ owner: `node ${name}`, offset: clockOffset })),
  ];
  return clocks
    .filter(({ offset }) => Math.abs(offset) > NOTICEABLE_OFFSET)
    .map(({ owner, offset }) =>
      (Math.abs(offset) > HARMFUL_OFFSET ? problem : advice)(
        `The clock of ${owner} is ${Math.round(Math.abs(offset) / SECOND)} seconds ${offset > 0 ? 'ahead of' : 'behind'} the database's.`,
        "Keep every machine's clock in step with NTP, since a node starts jobs by its own.",
      ),
    );
}

export function checkDispatch({ pauses }: Survey): Finding[] {
  return pauses.map((node) =>
    node === ALL_NODES
      ? advice('Dispatch is paused on all nodes, so no job starts.', 'Run `essd resume`.')
      : advice(`Dispatch is paused on node ${node}.`, `Run \`essd resume ${node}\`.`),
  );
}

export function checkRequests({ awaitingRecovery: count }: Survey): Finding[] {
  if (count === 0) return [];
  return [
    problem(
      `ERROR_MANUAL_RECOVERY holds ${counted(count, 'request')}.`,
      '`essd recover` lists them. Find out what each job did, and settle it with `essd recover <id>`.',
    ),
  ];
}

export function checkCallbacks({ undeliverable: count }: Survey): Finding[] {
  if (count === 0) return [];
  return [
    problem(
      `${counted(count, 'callback')} could not be delivered.`,
      '`essd callbacks` lists them with their errors. Send them again with --resend, or remove them with --discard.',
    ),
  ];
}

export function checkUsers({ users }: Survey): Finding[] {
  if (users.length !== 1 || users[0] !== 'admin') return [];
  return [
    advice(
      'The only user is admin, who can run any command on the server.',
      'Give each caller a user with the least role: `essd user add soa --role submitter`.',
    ),
  ];
}
