import { jobsWithOpenArguments } from '../../metadata/arguments.js';
import { CUSTOMIZATION } from '../../metadata/customization.js';
import type { Definition } from '../../metadata/definitions.js';
import { Snapshot } from '../../metadata/snapshot.js';
import { HostList, plainAddress } from '../../settings/hosts.js';
import type { Settings } from '../../settings/schema.js';
import type { Survey } from '../../store/survey.js';
import type { CheckedFolder } from '../check.js';
import { advice, problem, type Finding } from './finding.js';

// The checks of the settings and the definitions.

const LOOPBACK = new HostList(['127.0.0.0/8', '::1']);

export function isLoopback(host: string): boolean {
  return host === 'localhost' || LOOPBACK.hasAddress(plainAddress(host));
}

export function checkWorkers({ jobs }: Settings): Finding[] {
  if (jobs.workers > 0) return [];
  return [
    advice(
      'jobs.workers is 0, so this node starts no process or module.',
      'Raise it, unless another node has workers.',
    ),
  ];
}

export function checkFiles({ problems }: CheckedFolder): Finding[] {
  return problems.map(({ severity, file, line, message }) =>
    severity === 'error'
      ? problem(`${file}:${line}: ${message}`, 'Correct the file until `essd check` passes. It is not loaded as it is.')
      : advice(`${file}:${line}: ${message}`, 'Correct the file, unless it is meant that way.'),
  );
}

/** The store counts too, since a definition that was deployed need not be among the home's files. */
export function checkArguments({ jobs }: Settings, files?: CheckedFolder, survey?: Survey): Finding[] {
  if (jobs.arguments === 'declared') return [];
  const stored = (survey?.definitions ?? [])
    .filter(({ kind }) => kind !== CUSTOMIZATION)
    .map(({ content }) => JSON.parse(content) as Definition);
  const open = new Set([files?.good ?? [], stored].flatMap((all) => jobsWithOpenArguments(new Snapshot(0, all))));
  if (open.size === 0) return [];
  return [
    advice(
      `With jobs.arguments at any, whoever may submit these jobs can add any words to their commands: ${[...open].sort().join(', ')}.`,
      'Set jobs.arguments to declared, and declare the submit.argument parameters that each job takes.',
    ),
  ];
}

export function checkNetwork({ host, publicUrl, tls, security, callbacks }: Settings): Finding[] {
  const isProxied = security.trustedProxies.length > 0;
  const isLocal = isLoopback(host) && !isProxied && publicUrl === undefined;
  return [
    isLocal &&
      advice(
        `The server listens on ${host}, so only this machine can call it.`,
        'To let others in, set host and publicUrl, and serve TLS or put a proxy in front.',
      ),
    !isLocal &&
      publicUrl === undefined &&
      advice(
        "publicUrl is not set, so the partners of asynchronous jobs are told to reply to a node's own address.",
        'Set publicUrl to the address that callers use.',
      ),
    !isLocal &&
      !isProxied &&
      tls.key === undefined &&
      advice(
        'The server has no TLS and trusts no proxy, so passwords may cross the network as plain text.',
        'Set tls.key and tls.certificate, or list the proxy that ends TLS in security.trustedProxies.',
      ),
    security.anonymous !== 'none' &&
      advice(`A caller with no login has the role ${security.anonymous}.`, 'Set security.anonymous to none.'),
    callbacks.allow.length === 0 &&
      advice(
        "callbacks.allow is empty, so a callback can go only to its caller's own address.",
        'List the hosts that are called back in callbacks.allow.',
      ),
  ].filter((finding) => finding !== false);
}

export function checkRetention({ retention }: Settings): Finding[] {
  if (retention.days > 0) return [];
  return [advice('Requests are kept for ever, so the store only grows.', 'Set retention.days.')];
}
